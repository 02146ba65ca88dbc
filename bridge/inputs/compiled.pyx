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

BATCH_DATAGRAMS = BATCH


cdef struct Envelope:
    iovec vector
    sockaddr_in sender
    uint64_t control[CONTROL_WORDS]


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
        self.fd, self.clock, self.new_route = fd, clock, new_route
        self.first_at = self.last_at = self.skip_before = -INFINITY
        self.buffer = PyBytes_FromStringAndSize(NULL, BATCH * DATAGRAM_BYTES)
        for n in range(BATCH):
            self.envelopes[n].vector = iovec(<char *>self.buffer + n * DATAGRAM_BYTES, DATAGRAM_BYTES)
            message = &self.messages[n].msg_hdr
            message.msg_name, message.msg_namelen = &self.envelopes[n].sender, sizeof(sockaddr_in)
            message.msg_iov, message.msg_iovlen = &self.envelopes[n].vector, 1
            message.msg_control, message.msg_controllen = &self.envelopes[n].control[0], 8 * CONTROL_WORDS

    def read(self, receive, keep):
        cdef int n, count
        cdef timespec wall
        cdef in_pktinfo info
        with nogil:
            count = recvmmsg(self.fd, self.messages, BATCH, MSG_DONTWAIT, NULL)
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
            datagram = (<char *>self.envelopes[n].vector.iov_base)[: self.messages[n].msg_len]
            route = self.route_of(n, info.ipi_ifindex)
            if receive(datagram, route, self.last_at):
                keep(datagram, route, info.ipi_addr.s_addr != info.ipi_spec_dst.s_addr)
        return count

    cdef route_of(self, int n, int interface):
        cdef uint64_t host = ntohl(self.envelopes[n].sender.sin_addr.s_addr)
        cdef uint16_t port = ntohs(self.envelopes[n].sender.sin_port)
        if self.route is None or host << 16 | port != self.route_key or interface != self.route_interface:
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


cdef struct Noted:
    uint64_t fingerprint
    double at


cdef class StreamState:
    cdef public bytes levels
    cdef public tuple sinks, kin, equals
    cdef public object universe, route, copying, ending
    cdef public double heard_at
    cdef readonly long long packets
    cdef public int sequence, doubts, priority, reach
    cdef public bint has_news, is_sole
    cdef dict table
    cdef bytes key
    cdef Noted recent[RECENT]

    def __cinit__(self):
        self.levels, self.sinks, self.kin, self.equals, self.has_news = b"", (), (), (), True

    def fingerprint(self, int sequence, bytes slots not None):
        return self.fingerprint_of(sequence, slots)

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
        if self.key is not None and self.table.get(self.key) is self:
            del self.table[self.key]
        self.table = self.key = None

    cdef uint64_t fingerprint_of(self, int sequence, bytes slots):
        cdef const char *data = slots
        cdef Py_ssize_t size = len(slots), at
        cdef uint64_t word, mixed = size << 16 | self.priority << 8 | sequence
        for at in range(0, size, 8):
            word = 0
            if size - at >= 8:
                memcpy(&word, data + at, 8)
            else:
                memcpy(&word, data + at, size - at)
            mixed *= 0x9E3779B97F4A7C15ULL
            mixed = (mixed << 31 | mixed >> 33) ^ word
        return mixed * 0x9E3779B97F4A7C15ULL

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
        for sink in self.sinks:
            if isinstance(sink, Burst):
                (<Burst>sink).take(self, piece, now)
            else:
                sink(self, piece, self.levels, now)


cdef class SteadyStreams:
    cdef public long long packets
    cdef public StreamState previous
    cdef dict table
    cdef object parse, deliver, route
    cdef int64_t route_hash
    cdef int sequence_at, slots_at, longest_step
    cdef double unnumbered_s

    def __init__(self, int sequence_at, int slots_at, int longest_step, double unnumbered_s, parse, deliver):
        assert 0 <= sequence_at < slots_at <= HEADER_BYTES
        self.sequence_at, self.slots_at = sequence_at, slots_at
        self.longest_step, self.unnumbered_s = longest_step, unnumbered_s
        self.table, self.parse, self.deliver = {}, parse, deliver

    def add(self, StreamState stream not None, bytes datagram not None):
        stream.forget_header()
        if len(datagram) >= self.slots_at:
            stream.table, stream.key = self.table, self.key_of(datagram, stream.route)
            self.table[stream.key] = stream

    def __len__(self):
        return len(self.table)

    def clear(self):
        self.table.clear()

    def receive(self, bytes datagram not None, route, double now):
        self.packets += 1
        cdef Py_ssize_t size = len(datagram) - self.slots_at
        cdef StreamState stream = self.table.get(self.key_of(datagram, route)) if size >= 0 else None
        if stream is None or (route is not stream.route and route != stream.route):
            return self.parse(datagram, route, now)
        cdef int sequence = datagram[self.sequence_at]
        is_unnumbered = sequence == stream.sequence == 0 and now - stream.heard_at >= self.unnumbered_s
        if not (0 < (sequence - stream.sequence) & 255 <= self.longest_step or is_unnumbered):
            return self.parse(datagram, route, now)
        stream.sequence, stream.doubts, self.previous = sequence, 0, stream
        cdef bytes slots = PyBytes_FromStringAndSize(<char *>datagram + self.slots_at, size)
        cdef uint64_t fingerprint = stream.fingerprint_of(sequence, slots)
        if stream.has_news or size != len(stream.levels) or stream.may_be_copy(fingerprint):
            self.deliver(stream, slots, now)
        else:
            stream.count(fingerprint, now)
            stream.levels = slots
            stream.send(stream.universe, now)
        return False

    cdef bytes key_of(self, bytes datagram, route):
        """Its route, its size, and its header without the sequence number. It must be as long as that."""
        cdef char key[16 + HEADER_BYTES]
        if route is not self.route:
            self.route, self.route_hash = route, hash(route)
        cdef int64_t[2] start = [self.route_hash, len(datagram)]
        memcpy(key, start, 16)
        memcpy(key + 16, <char *>datagram, self.slots_at)
        key[16 + self.sequence_at] = 0
        return key[: 16 + self.slots_at]


cdef class Burst:
    cdef public dict pieces, missing, frame
    cdef public list arrived
    cdef public double heard_at, pause_s, longest_gap_s
    cdef public long long frames
    cdef public bint is_held
    cdef public object on_frame, gathering, idle_times

    def __cinit__(self):
        self.pieces, self.missing, self.frame, self.arrived = {}, {}, {}, []
        self.heard_at, self.pause_s = -INFINITY, INFINITY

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
    cdef bytes mixed, before
    shown.update(frame)
    for stream, slots in frame.items():
        if stream.is_sole:
            levels[stream.universe], has_changed = slots, True
        elif (mixed := highest(stream, shown)) is not None and (before := levels.get(stream.universe)):
            levels[stream.universe] = mixed
            has_changed |= len(before) < stream.reach or memcmp(<char *>mixed, <char *>before, stream.reach) != 0
        else:
            rest.append(stream)
    return has_changed


cdef bytes highest(StreamState stream, dict shown):
    """Of each slot, among a stream's equals. None unless each has a whole frame."""
    cdef uint8_t[SLOTS] mixed
    cdef const uint8_t *slots
    cdef Py_ssize_t n
    cdef bytes levels
    if not (stream.equals and 0 <= stream.reach <= SLOTS):
        return None
    memset(mixed, 0, SLOTS)
    for other in stream.equals:
        levels = shown.get(other)
        if levels is None or not stream.reach <= len(levels) <= SLOTS:
            return None
        slots = levels
        for n in range(len(levels)):
            mixed[n] = max(mixed[n], slots[n])
    return mixed[:SLOTS]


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
        stream.count(stream.fingerprint_of(sequence, stream.levels), now)
        stream.send(piece, now)
    return True
