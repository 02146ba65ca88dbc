"""Private networks, from which no packet can leave the machine. These need root."""

import ctypes
import itertools
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

NODE, CONSOLE, BROADCAST = "192.0.2.1", "192.0.2.2", "192.0.2.255"

_CLONE_NEWNET = 0x40000000
_numbers = itertools.count()


class Namespace:
    def __init__(self):
        self.name = f"pixelbridge-{os.getpid()}-{next(_numbers)}"
        self.enter = ["ip", "netns", "exec", self.name]
        self._sockets = []
        subprocess.run(["ip", "netns", "add", self.name], check=True)
        self.ip("link set lo up")

    def ip(self, *commands):
        for command in commands:
            subprocess.run(["ip", "-n", self.name, *command.split()], check=True)

    def set_kernel(self, setting, value):
        subprocess.run([*self.enter, "sh", "-c", f"echo {value} > /proc/sys/net/ipv4/{setting}"], check=True)

    def socket(self, address, port=0, kind=socket.SOCK_DGRAM, is_shared=False):
        """A socket inside the namespace that may broadcast and multicast from this address."""

        def enter_and_open():
            with open(f"/run/netns/{self.name}") as namespace:
                assert ctypes.CDLL(None).setns(namespace.fileno(), _CLONE_NEWNET) == 0
            return socket.socket(socket.AF_INET, kind)

        with ThreadPoolExecutor(1) as thread:
            sock = thread.submit(enter_and_open).result()
        if kind == socket.SOCK_DGRAM:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(address))
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_shared)
        sock.bind((address, port))
        self._sockets.append(sock)
        return sock

    def delete(self):
        for sock in self._sockets:
            sock.close()
        subprocess.run(["ip", "netns", "delete", self.name], check=True)


class Cable:
    """As on many show networks, there is no default route."""

    def __init__(self):
        self.node, self.console = Namespace(), Namespace()
        self.plug("eth0", NODE, CONSOLE)

    def plug(self, name, node_address, console_address):
        self.node.ip(f"link add {name} type veth peer name {name} netns {self.console.name}")
        for namespace, address in ((self.node, node_address), (self.console, console_address)):
            namespace.ip(f"address add {address}/24 broadcast + dev {name}", f"link set {name} up")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.node.delete()
        self.console.delete()
