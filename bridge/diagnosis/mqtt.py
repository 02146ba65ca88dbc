"""What can be wrong between the box and its MQTT broker. No text has the user's name or password."""

from typing import NamedTuple

from bridge.diagnosis.problem import Code, Problem, warning


class Broker(NamedTuple):
    host: str
    port: int
    tls: bool

    def __str__(self) -> str:
        return f"the MQTT broker at {self.host} port {self.port}"


def _problem(broker: Broker, what: str, fix: str, kind: str | None = None) -> Problem:
    """The log tells of each `kind` once for as long as it lasts, whatever each try ends with."""
    text = f"T{str(broker)[1:]} {what}."
    return warning(Code.MQTT, text, fix, f"{broker} {kind}" if kind else text)


def absent(broker: Broker, why: str) -> Problem:
    fix = "Start the broker, or correct host and port under [mqtt]. The box keeps trying."
    return _problem(broker, f"cannot be reached: {why}", fix, "away")


def lost(broker: Broker) -> Problem:
    fix = (
        "The box connects again by itself. If this keeps happening, look for a program that floods its topics, or "
        "for a second daemon on this box, which needs a node name of its own."
    )
    return _problem(broker, "has closed the connection, or no longer answers", fix, "away")


def unknown_host(broker: Broker) -> Problem:
    fix = "Correct host under [mqtt], or give the broker's IP address. The box keeps trying."
    return _problem(broker, "cannot be found, as this box's network does not know that name", fix)


def silent(broker: Broker) -> Problem:
    fix = (
        "Check port under [mqtt], which is usually 8883. The box cannot present a client certificate."
        if broker.tls
        else "Check port under [mqtt], which is usually 1883. If the broker uses TLS there, set tls = true."
    )
    return _problem(broker, "accepts the connection, but does not answer in MQTT", fix)


def bad_login(broker: Broker, has_both: bool) -> Problem:
    if has_both:
        return _problem(broker, "has refused the user name or the password", "Correct them under [mqtt].")
    return _problem(broker, "asks for a login", "Give both username and password under [mqtt].")


def too_old(broker: Broker) -> Problem:
    return _problem(broker, "does not speak MQTT 5", "Use one that does, such as Mosquitto 1.6 or later.")


def refused(broker: Broker, why: str) -> Problem:
    return _problem(
        broker, f"has refused the box: {why}", "The broker's log says more. The box keeps trying."
    )


def untrusted(broker: Broker, why: str) -> Problem:
    fix = (
        "Set host to the name in the certificate, and check this box's clock. If you have your own authority, "
        "put its certificate into /usr/local/share/ca-certificates, and run `sudo update-ca-certificates`."
    )
    return _problem(broker, f"has a certificate that this box does not trust: {why.rstrip('.')}", fix)


def no_tls(broker: Broker) -> Problem:
    fix = "Under [mqtt], give the broker's port for TLS, which is usually 8883, or set tls = false."
    return _problem(broker, "has not agreed to TLS", fix)


def denied(broker: Broker, prefix: str) -> Problem:
    fix = f"In the broker's access list, let its user read and write {prefix}/# and homeassistant/#."
    fix += " Then restart the broker."
    return _problem(broker, "denies the box some of its topics", fix)
