# cython: language_level=3, wraparound=False, auto_pickle=False
"""The loops that run for every packet. They decide nothing: what does not match goes to Python.

compiled.pyi says what each class is for. After a change here, run `pip install -e .` again.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset
from posix.time cimport CLOCK_REALTIME, clock_gettime, timespec
from posix.uio cimport iovec

# posix.time includes only <sys/time.h>, and since 3.13 Python.h leaves this one out.
cdef extern from "<time.h>":
    pass

cdef extern from "<netinet/in.h>" nogil:
    enum: IPPROTO_IP, IP_PKTINFO
    struct in_addr:
        uint32_t s_addr
    struct sockaddr_in:
        uint16_t sin_port
        in_addr sin_addr
    struct in_pktinfo:
        int ipi_ifindex
        in_addr ipi_spec_dst, ipi_addr
    uint16_t ntohs(uint16_t)
    uint32_t ntohl(uint32_t)

cdef extern from "<sys/socket.h>" nogil:
    enum: SOL_SOCKET, SO_TIMESTAMPNS, SCM_TIMESTAMPNS, MSG_DONTWAIT
    struct cmsghdr:
        int cmsg_level, cmsg_type
    struct msghdr:
        void *msg_name
        unsigned msg_namelen
        iovec *msg_iov
        size_t msg_iovlen
        void *msg_control
        size_t msg_controllen
    struct mmsghdr:
        msghdr msg_hdr
        unsigned msg_len
    int recvmmsg(int, mmsghdr *, unsigned, int, timespec *)
    int setsockopt(int, int, int, const void *, unsigned)
    cmsghdr *CMSG_FIRSTHDR(msghdr *)
    cmsghdr *CMSG_NXTHDR(msghdr *, cmsghdr *)
    unsigned char *CMSG_DATA(cmsghdr *)

cdef enum:
    BATCH = 32
    DATAGRAM_BYTES = 9216  # a jumbo frame
    CONTROL_WORDS = 12  # room for the interface and the time
    HEADER_BYTES = 128
    RECENT = 256  # packets of a stream: nearly 6 s at 44 Hz
    SLOTS = 512
    BUCKETS = 1024

BATCH_DATAGRAMS = BATCH


cdef struct Packet:
    const char *data
    Py_ssize_t size
    uint64_t header_hash, slots_hash


cdef struct Envelope:
    iovec vector
    sockaddr_in sender
    uint64_t control[CONTROL_WORDS]
    Packet packet


cdef class Reader:
    cdef readonly double first_at, last_at
    cdef public double skip_before
    cdef public long long skipped
    cdef int fd
    cdef object clock, new_route, route
    cdef uint64_t route_key
    cdef int route_interface
    cdef mmsghdr messages[BATCH]
    cdef Envelope envelopes[BATCH]
    cdef bytes buffer  # which takes memory only as far as the kernel writes to it

    def __init__(self, int fd, clock, new_route):
        cdef int n, on = 1
        setsockopt(fd, IPPROTO_IP, IP_PKTINFO, &on, sizeof(on))
        setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on))
        self.fd, self.clock, self.new_route, self.route_interface = fd, clock, new_route, -1
        self.first_at = self.last_at = self.skip_before = -INFINITY
        self.buffer = PyBytes_FromStringAndSize(NULL, BATCH * DATAGRAM_BYTES)
        for n in range(BATCH):
            self.envelopes[n].vector = iovec(<char *>self.buffer + n * DATAGRAM_BYTES, DATAGRAM_BYTES)
            message = &self.messages[n].msg_hdr
            message.msg_name, message.msg_namelen = &self.envelopes[n].sender, sizeof(sockaddr_in)
            message.msg_iov, message.msg_iovlen = &self.envelopes[n].vector, 1
            message.msg_control, message.msg_controllen = &self.envelopes[n].control[0], 8 * CONTROL_WORDS

    def read(self, receive, keep):
        cdef SteadyStreams steady = receive if isinstance(receive, SteadyStreams) else None
        cdef int n, count
        cdef timespec wall
        cdef in_pktinfo info
        cdef Packet *packet
        with nogil:
            count = recvmmsg(self.fd, self.messages, BATCH, MSG_DONTWAIT, NULL)
            for n in range(count):
                packet = &self.envelopes[n].packet
                packet.data, packet.size = <char *>self.envelopes[n].vector.iov_base, self.messages[n].msg_len
                if steady is not None:
                    steady.hash_parts(packet)
        if count <= 0:
            return 0
        cdef double now = self.clock()
        clock_gettime(CLOCK_REALTIME, &wall)
        for n in range(count):
            age_s = unpack_control(&self.messages[n].msg_hdr, &info, wall)
            # The kernel notes the wall clock's time, which may have been stepped since.
            self.last_at = max(self.last_at, now - min(max(age_s, 0), 1))
            if n == 0:
                self.first_at = self.last_at
            if self.last_at < self.skip_before:
                self.skipped += 1
                continue
            packet, route = &self.envelopes[n].packet, self.route_of(n, info.ipi_ifindex)
            if route is None or (steady is not None and steady.take(packet, route, self.last_at)):
                continue
            datagram = packet.data[: packet.size]
            if (receive if steady is None else steady.parse)(datagram, route, self.last_at):
                keep(datagram, route, info.ipi_addr.s_addr != info.ipi_spec_dst.s_addr)
        return count

    cdef route_of(self, int n, int interface):
        cdef uint64_t host = ntohl(self.envelopes[n].sender.sin_addr.s_addr)
        cdef uint16_t port = ntohs(self.envelopes[n].sender.sin_port)
        if host << 16 | port != self.route_key or interface != self.route_interface:
            self.route = self.new_route(host, interface, port)
            self.route_key, self.route_interface = host << 16 | port, interface
        return self.route


cdef double unpack_control(msghdr *message, in_pktinfo *info, timespec wall) noexcept:
    """Returns the datagram's age in seconds."""
    cdef timespec arrived = wall
    cdef cmsghdr *part = CMSG_FIRSTHDR(message)
    info[0] = in_pktinfo(0, in_addr(0), in_addr(0))
    while part:
        if part.cmsg_level == IPPROTO_IP and part.cmsg_type == IP_PKTINFO:
            memcpy(info, CMSG_DATA(part), sizeof(in_pktinfo))
        elif part.cmsg_level == SOL_SOCKET and part.cmsg_type == SCM_TIMESTAMPNS:
            memcpy(&arrived, CMSG_DATA(part), sizeof(arrived))
        part = CMSG_NXTHDR(message, part)
    message.msg_controllen = 8 * CONTROL_WORDS  # the kernel has put its own length there
    return (wall.tv_sec - arrived.tv_sec) + (wall.tv_nsec - arrived.tv_nsec) * 1e-9


cdef inline uint64_t mixed_in(uint64_t mixed, uint64_t word) noexcept nogil:
    mixed *= 0x9E3779B97F4A7C15ULL
    return (mixed << 31 | mixed >> 33) ^ word


cdef uint64_t hash_of(const char *data, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t at
    cdef uint64_t word, mixed = size
    for at in range(0, size - 7, 8):
        memcpy(&word, data + at, 8)
        mixed = mixed_in(mixed, word)
    for at in range(size & ~7, size):
        mixed = mixed_in(mixed, data[at])
    return mixed_in(mixed, 0)


cdef struct Noted:
    uint64_t fingerprint
    double at


cdef class StreamState:
    cdef public bytes levels
    cdef public tuple kin, equals
    cdef public object universe, route, copying, ending
    cdef public double heard_at
    cdef readonly long long packets
    cdef public int sequence, doubts, priority, reach
    cdef public bint has_news, is_sole
    cdef tuple sinks
    cdef Burst only_sink
    cdef Py_ssize_t datagram_size
    cdef int bucket
    cdef SteadyStreams table
    cdef StreamState next_in_bucket
    cdef char header[HEADER_BYTES]
    cdef Noted recent[RECENT]

    def __cinit__(self):
        self.levels, self.sinks, self.kin, self.equals, self.has_news = b"", (), (), (), True

    @property
    def sinks(self):
        return self.sinks

    @sinks.setter
    def sinks(self, tuple sinks not None):
        self.sinks = sinks
        self.only_sink = sinks[0] if len(sinks) == 1 and isinstance(sinks[0], Burst) else None

    def fingerprint(self, int sequence, bytes slots not None):
        return self.fingerprint_of(sequence, hash_of(slots, len(slots)))

    @property
    def latest_fingerprint(self):
        return self.recent[(self.packets - 1) % RECENT].fingerprint

    def age_s(self, uint64_t fingerprint, double now):
        return now - self.last_came_at(fingerprint)

    def recent_times(self):
        return [self.recent[n % RECENT].at for n in range(max(self.packets - RECENT, 0), self.packets)]

    def note(self, uint64_t fingerprint, double now):
        self.count(fingerprint, now)

    def pass_on(self, piece, double now):
        self.send(piece, now)

    def forget_header(self):
        if self.table is not None:
            self.table.remove(self)

    cdef uint64_t fingerprint_of(self, int sequence, uint64_t slots_hash) noexcept:
        return mixed_in(slots_hash, self.priority << 8 | sequence)

    cdef double last_came_at(self, uint64_t fingerprint) noexcept:
        cdef double latest = -INFINITY
        cdef long long n
        for n in range(min(self.packets, RECENT)):
            if self.recent[n].fingerprint == fingerprint:
                latest = max(latest, self.recent[n].at)
        return latest

    cdef bint may_be_copy(self, uint64_t fingerprint):
        cdef StreamState other
        for other in self.kin:
            if other.copying is not None or other.last_came_at(fingerprint) > -INFINITY:
                return True
        return self.copying is not None

    cdef void count(self, uint64_t fingerprint, double now) noexcept:
        self.recent[self.packets % RECENT] = Noted(fingerprint, now)
        self.packets += 1
        self.heard_at = now

    cdef send(self, piece, double now):
        if self.only_sink is not None:
            return self.only_sink.take(self, piece, now)
        for sink in self.sinks:
            if isinstance(sink, Burst):
                (<Burst>sink).take(self, piece, now)
            else:
                sink(self, piece, self.levels, now)


cdef class SteadyStreams:
    cdef public long long packets
    cdef public StreamState previous
    cdef list buckets  # each the first of a chain of streams, or None
    cdef object parse, deliver
    cdef int sequence_at, slots_at, longest_step
    cdef double unnumbered_s

    def __init__(self, int sequence_at, int slots_at, int longest_step, double unnumbered_s, parse, deliver):
        assert 0 <= sequence_at < slots_at <= HEADER_BYTES
        self.sequence_at, self.slots_at = sequence_at, slots_at
        self.longest_step, self.unnumbered_s = longest_step, unnumbered_s
        self.buckets, self.parse, self.deliver = [None] * BUCKETS, parse, deliver

    def __call__(self, bytes datagram not None, route, double now):
        cdef Packet packet = Packet(datagram, len(datagram), 0, 0)
        self.hash_parts(&packet)
        return not self.take(&packet, route, now) and self.parse(datagram, route, now)

    def add(self, StreamState stream not None, bytes datagram not None):
        cdef Packet packet = Packet(datagram, len(datagram), 0, 0)
        stream.forget_header()
        if packet.size >= self.slots_at:
            self.hash_parts(&packet)
            memcpy(stream.header, packet.data, self.slots_at)
            stream.table, stream.datagram_size, stream.bucket = self, packet.size, packet.header_hash % BUCKETS
            stream.next_in_bucket, self.buckets[stream.bucket] = self.buckets[stream.bucket], stream

    def __iter__(self):
        cdef StreamState stream
        for stream in self.buckets:
            while stream is not None:
                yield stream
                stream = stream.next_in_bucket

    def clear(self):
        for stream in list(self):
            self.remove(stream)

    cdef remove(self, StreamState stream):
        cdef StreamState before = self.buckets[stream.bucket]
        if before is stream:
            self.buckets[stream.bucket] = stream.next_in_bucket
        else:
            while before.next_in_bucket is not stream:
                before = before.next_in_bucket
            before.next_in_bucket = stream.next_in_bucket
        stream.table = stream.next_in_bucket = None

    cdef void hash_parts(self, Packet *packet) noexcept nogil:
        cdef int after = self.sequence_at + 1
        if packet.size >= self.slots_at:
            packet.header_hash = mixed_in(
                hash_of(packet.data, self.sequence_at), hash_of(packet.data + after, self.slots_at - after)
            )
            packet.slots_hash = hash_of(packet.data + self.slots_at, packet.size - self.slots_at)

    cdef StreamState find(self, const Packet *packet, route):
        """The stream whose latest packet had this route, size and header, but for the sequence number."""
        cdef StreamState stream = self.buckets[packet.header_hash % BUCKETS] if packet.size >= self.slots_at else None
        while stream is not None:
            if stream.datagram_size == packet.size:
                stream.header[self.sequence_at] = packet.data[self.sequence_at]
                if memcmp(stream.header, packet.data, self.slots_at) == 0:
                    if stream.route is route or stream.route == route:
                        return stream
            stream = stream.next_in_bucket
        return None

    cdef bint take(self, const Packet *packet, route, double now) except -1:
        """False if it is for `parse`."""
        self.packets += 1
        cdef StreamState stream = self.find(packet, route)
        if stream is None:
            return False
        cdef int sequence = <uint8_t>packet.data[self.sequence_at]
        cdef bint is_unnumbered = sequence == stream.sequence == 0 and now - stream.heard_at >= self.unnumbered_s
        if not (0 < (sequence - stream.sequence) & 255 <= self.longest_step or is_unnumbered):
            return False
        stream.sequence, stream.doubts, self.previous = sequence, 0, stream
        cdef bytes slots = packet.data[self.slots_at : packet.size]
        cdef uint64_t fingerprint = stream.fingerprint_of(sequence, packet.slots_hash)
        if stream.has_news or len(slots) != len(stream.levels) or stream.may_be_copy(fingerprint):
            self.deliver(stream, slots, now)
        else:
            stream.count(fingerprint, now)
            stream.levels = slots
            stream.send(stream.universe, now)
        return True


cdef class Silence:
    cdef public double heard_at
    cdef public int readers


cdef class Burst:
    cdef public dict pieces, missing, frame
    cdef public list arrived
    cdef public double heard_at, pause_s, longest_gap_s
    cdef public long long frames
    cdef public bint is_held
    cdef public object on_frame, gathering
    cdef public Silence idle_times

    def __cinit__(self):
        self.pieces, self.missing, self.frame, self.arrived = {}, {}, {}, []
        self.heard_at, self.pause_s, self.idle_times = -INFINITY, INFINITY, Silence()

    cdef take(self, StreamState stream, piece, double now):
        cdef double gap_s = now - self.heard_at
        cdef bint is_in_time = self.is_held or (gap_s <= self.longest_gap_s) == bool(self.arrived)
        if not (is_in_time and self.missing.pop(piece, None) is not None):
            return self.pass_on(stream, piece, stream.levels, now)
        if self.idle_times.readers:
            self.idle_times.hear(now)
        self.idle_times.heard_at = self.heard_at = now
        if not self.arrived:
            self.pause_s = gap_s
            self.gathering.add(self)
        self.arrived.append(piece)
        self.frame[stream] = stream.levels
        if not (self.missing or self.is_held):
            self.release(now)

    def release(self, now):
        frame, self.frame, self.arrived, self.missing = self.frame, {}, [], self.pieces.copy()
        self.frames += 1
        self.gathering.discard(self)
        self.on_frame(frame, now)


def merge_frame(dict frame not None, dict shown not None, dict levels not None, list rest not None):
    cdef StreamState stream
    cdef bint has_changed = False
    cdef bytes before
    cdef uint8_t[SLOTS] mixed
    shown.update(frame)
    for stream, slots in frame.items():
        if stream.is_sole:
            levels[stream.universe], has_changed = slots, True
        elif highest(stream, shown, mixed) and (before := levels.get(stream.universe)):
            if len(before) != SLOTS or memcmp(mixed, <char *>before, SLOTS):
                levels[stream.universe] = mixed[:SLOTS]
                has_changed |= len(before) < stream.reach or memcmp(mixed, <char *>before, stream.reach) != 0
        else:
            rest.append(stream)
    return has_changed


cdef bint highest(StreamState stream, dict shown, uint8_t *mixed) except -1:
    """Of each slot, among a stream's equals. False unless each has a whole frame."""
    cdef bytes levels
    if not (stream.equals and 0 <= stream.reach <= SLOTS):
        return False
    memset(mixed, 0, SLOTS)
    for other in stream.equals:
        levels = shown.get(other)
        if levels is None or not stream.reach <= len(levels) <= SLOTS:
            return False
        raise_to(mixed, levels, len(levels))
    return True


cdef void raise_to(uint8_t *mixed, const uint8_t *levels, Py_ssize_t size) noexcept:
    cdef Py_ssize_t n
    for n in range(size):
        mixed[n] = max(mixed[n], levels[n])


cdef class SlotMap:
    cdef int[SLOTS] channels

    def __init__(self, channels):
        self.channels = channels

    cpdef bytes levels(self, bytearray buffer):
        cdef const char *data = buffer
        cdef size_t size = len(buffer)
        cdef char[SLOTS] slots
        cdef Py_ssize_t n
        for n in range(SLOTS):
            slots[n] = data[self.channels[n]] if <size_t>self.channels[n] < size else 0
        return slots[:SLOTS]


def take_pieces(list pieces not None, bytearray buffer not None, int sequence, double now):
    cdef StreamState stream
    cdef SlotMap slots
    for stream, _, _ in pieces:
        if stream.has_news or stream.kin or stream.ending is not None:
            return False
    for stream, piece, slots in pieces:
        stream.sequence, stream.levels = sequence, slots.levels(buffer)
        stream.count(stream.fingerprint_of(sequence, hash_of(stream.levels, SLOTS)), now)
        stream.send(piece, now)
    return True
