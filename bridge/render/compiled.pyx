# cython: language_level=3, wraparound=False, auto_pickle=False, cdivision=True, initializedcheck=False
# cython: show_performance_hints=False
"""The loops that run for every level of a frame.

The long ones release the interpreter's lock. The short ones keep it, since getting it back may take longer than they do.

compiled.pyi says what each is for. After a change here, run `pip install -e .` again.
"""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.math cimport copysignf, fabsf
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy, memset

cpdef enum White:
    NONE, DIRECT, TEMPERATURE, SINGLE, ADD, EXTRACT

cdef enum:
    CLEAR = 255
    # A level is cut into 16. A finer remainder would be a blip so rare that the eye sees it as a twinkle.
    FRACTION_BITS = 4
    WHOLE = 16
    FRACTION = 15
    LANES = 24
    STEPS = 8  # of a data bit, on DPI
    # A ramp counts in 16 bits.
    FULL = 65535
    ONE_STEP = 258  # of an 8-bit level, and a little for rounding
    JUMP = 64 * 257
    ARRIVED = -1


cdef packed struct Fixture:
    int first_channel, first_level, pixels
    int places[5]
    float gains[5]
    float cold_share
    float tint[3]


cdef packed struct Footprint:
    int cells, roles, size, has_dimmer, has_temperature


cdef struct Ramp:
    double changed_at
    float start, end, length_s
    float pace_s  # the longest that it has lately waited for a change
    float direction  # of its latest change: 1 or -1, and 0 before the first


def join_runs(dict levels not None, const int[:, ::1] runs not None, Py_ssize_t size):
    cdef bytes slots = b"", channels = PyBytes_FromStringAndSize(NULL, size)
    cdef char *to = channels
    cdef Py_ssize_t n, start, count, sent, at = 0
    memset(to, 0, size)
    for n in range(runs.shape[0]):
        if n == 0 or runs[n, 0] != runs[n - 1, 0]:
            slots = levels[runs[n, 0]]
        start, count = runs[n, 1], runs[n, 2]
        assert start >= 0 and 0 <= count <= size - at
        if (sent := min(count, len(slots) - start)) > 0:
            memcpy(to + at, <char *>slots + start, sent)
        at += count
    return channels


def repeat_flags(const uint8_t[::1] flags not None, const Py_ssize_t[::1] sizes not None, uint8_t[::1] result not None):
    cdef Py_ssize_t n, at = 0
    for n in range(sizes.shape[0]):
        assert 0 < sizes[n] <= result.shape[0] - at
        memset(&result[at], flags[n], sizes[n])
        at += sizes[n]


def gather_flags(const uint8_t[::1] flags not None, const Py_ssize_t[::1] sizes not None, uint8_t[::1] result not None):
    cdef Py_ssize_t n, at = 0
    for n in range(sizes.shape[0]):
        assert 0 < sizes[n] <= flags.shape[0] - at
        result[n] = memchr(&flags[at], True, sizes[n]) != NULL
        at += sizes[n]


def cross_fade(
    const Footprint[::1] fixtures not None,
    const double[::1] shares not None,
    const uint8_t[::1] old not None,
    const uint8_t[::1] skips not None,
    uint8_t[::1] levels not None,
):
    cdef Footprint fixture
    cdef Py_ssize_t n, channels, at = 0
    cdef bint is_fading = False
    assert old.shape[0] == skips.shape[0] == levels.shape[0]
    with nogil:
        for n in range(fixtures.shape[0]):
            fixture = fixtures[n]
            channels = fixture.has_dimmer + fixture.cells * fixture.roles * fixture.size
            assert 0 < channels <= levels.shape[0] - at
            if shares[n] < 1 and memchr(&skips[at], False, channels):
                # The same twice, but with a constant the compiler drops the loops over a level's bytes.
                if fixture.size == 1:
                    is_fading |= fade_fixture(fixture, 1, shares[n], &old[at], &skips[at], &levels[at])
                else:
                    is_fading |= fade_fixture(fixture, fixture.size, shares[n], &old[at], &skips[at], &levels[at])
            at += channels
    return is_fading


cdef inline bint fade_fixture(
    Footprint fixture, int size, float share, const uint8_t *old, const uint8_t *skips, uint8_t *levels
) noexcept nogil:
    cdef Py_ssize_t cell, role, byte, at = fixture.has_dimmer
    cdef float before, after, old_dimmer = 1, new_dimmer = 1, old_white = 0, new_white = 0
    cdef int first, last, mixed
    cdef bint is_fading = False
    # A dimmer that rises while its levels fall would flash between two dark looks, so it is worked into them.
    if fixture.has_dimmer and not skips[0] and old[0] != levels[0]:
        old_dimmer, new_dimmer, levels[0], is_fading = old[0] / 255.0, levels[0] / 255.0, 255, True
    for cell in range(fixture.cells):
        for role in range(fixture.roles):
            first = last = 0
            for byte in range(at, at + size):  # as one number, or the fine byte would jump about
                first = first << 8 | (levels[byte] if skips[byte] else old[byte])
                last = last << 8 | levels[byte]
                is_fading |= not skips[byte]
            if fixture.has_temperature and role == fixture.roles - 1:
                # A white that is off has no temperature to fade from, or to.
                before = first if old_white else last
                after = last if new_white else before
            else:
                old_white = before = first * old_dimmer
                new_white = after = last * new_dimmer
            mixed = <int>(before + (after - before) * share + <float>0.5)
            for byte in range(size):
                levels[at + byte] = mixed >> 8 * (size - 1 - byte)
            at += size
    return is_fading


cdef class Ramps:
    cdef const Footprint[::1] fixtures
    cdef const int[::1] starts
    cdef Ramp[::1] ramps
    cdef int[::1] between
    cdef float gap_s

    def __init__(self, fixtures, starts, ramps, between, float gap_s):
        assert len(fixtures) == len(starts) and len(ramps) == len(between) and fixtures["roles"].max() <= 5
        self.fixtures, self.starts, self.ramps, self.between, self.gap_s = fixtures, starts, ramps, between, gap_s

    def aim(self, const uint8_t[::1] channels not None, double now, bint cuts):
        cdef Footprint fixture
        cdef Py_ssize_t n, cell, role, at, level, lights
        cdef float dimmer
        cdef float[5] ends
        cdef bint jumps
        cdef Ramp *ramp
        with nogil:
            for n in range(self.fixtures.shape[0]):
                fixture, at = self.fixtures[n], self.starts[n]
                # Worked into the levels, a dimmer that rises while they fall makes no flash.
                dimmer = channels[at] / <float>255 if fixture.has_dimmer else 1
                at += fixture.has_dimmer
                lights = fixture.roles - fixture.has_temperature
                for cell in range(fixture.cells):
                    jumps = False
                    for role in range(fixture.roles):
                        level = at + role * fixture.size
                        # An 8-bit level is its own fine byte.
                        ends[role] = channels[level] << 8 | channels[level + fixture.size - 1]
                        ramp = &self.ramps[level]
                        if role < lights:
                            ends[role] *= dimmer
                        # A white that is off has no temperature to fade to, or from.
                        elif ends[role - 1] == 0:
                            ends[role] = ramp.end
                        elif position(ramp - fixture.size, now) == 0:
                            ramp.end, ramp.length_s = ends[role], 0
                        jumps |= fabsf(ends[role] - ramp.end) > JUMP
                    for role in range(fixture.roles):
                        ramp = &self.ramps[at]
                        if ends[role] != ramp.end:
                            aim_ramp(ramp, ends[role], now, self.gap_s, cuts)
                        if jumps:
                            ramp.length_s = 0
                        at += fixture.size

    def move(self, double now):
        cdef Footprint fixture
        cdef Py_ssize_t n, cell, role, at
        cdef bint is_moving, any_moves = False
        cdef Ramp *ramp
        with nogil:
            for n in range(self.fixtures.shape[0]):
                fixture = self.fixtures[n]
                at = self.starts[n] + fixture.has_dimmer
                for cell in range(fixture.cells):
                    for role in range(fixture.roles):
                        ramp = &self.ramps[at]
                        is_moving = now - ramp.changed_at < ramp.length_s and ramp.length_s > 0
                        any_moves |= is_moving
                        # While a white goes out, its temperature is not the console's.
                        if is_moving or (fixture.has_temperature and role == fixture.roles - 1):
                            self.between[at] = <int>(position(ramp, now) + <float>0.5)
                        else:
                            self.between[at] = ARRIVED
                        at += fixture.size
        return any_moves


cdef inline float position(const Ramp *ramp, double now) noexcept nogil:
    cdef float gone_s = max(now - ramp.changed_at, 0)
    if gone_s >= ramp.length_s:
        return ramp.end
    return ramp.start + (ramp.end - ramp.start) * (gone_s / ramp.length_s)


cdef inline void aim_ramp(Ramp *ramp, float end, double now, float gap_s, bint cuts) noexcept nogil:
    cdef float step = end - ramp.end, still_s = now - ramp.changed_at
    cdef bint has_rested = still_s > gap_s
    cdef bint is_fade = fabsf(step) <= ONE_STEP or (step * ramp.direction > 0 and not has_rested)
    ramp.start = position(ramp, now)
    # A long wait is forgotten slowly, since a network that has held one packet up will do so again.
    ramp.pace_s = 0 if has_rested else max(still_s, ramp.pace_s * <float>0.98)
    ramp.length_s = 0 if cuts or not is_fade else gap_s if has_rested else ramp.pace_s
    ramp.end, ramp.changed_at, ramp.direction = end, now, copysignf(1, step)


cdef struct Recipe:
    int roles, size, chip_channels, white  # `size` is the bytes of a level


cdef struct Picture:
    const uint8_t *channels
    const int *between  # or NULL
    Py_ssize_t size
    const float *curve
    const float *fine_curve
    float gain
    float *light


cdef class Blender:
    cdef const Fixture[::1] fixtures
    cdef const int[::1] cells
    cdef const float[::1] curve, dimmer_curve, fine_curve
    cdef Recipe recipe
    cdef Py_ssize_t light_size

    def __init__(self, fixtures, cells, curve, dimmer_curve, fine_curve, int roles, White white, int chip_channels):
        # `blend_pixels` relies on these, and checks only what a cell makes of an index.
        assert 2 <= roles <= 5 and 3 <= chip_channels <= 5 and len(curve) in (256, FULL + 1)
        assert fine_curve is None or len(fine_curve) > FULL
        assert len(cells) >= fixtures["pixels"].sum() and min(fixtures["pixels"].min(), fixtures["first_level"].min()) >= 0
        places = fixtures["places"][:, :chip_channels]
        assert 0 <= places.min() and places.max() < chip_channels
        self.light_size = (fixtures["first_level"] + fixtures["pixels"] * chip_channels).max()
        self.fixtures, self.cells, self.curve = fixtures, cells, curve
        self.recipe = Recipe(roles, 1 + (len(curve) > 256), chip_channels, white)
        self.dimmer_curve, self.fine_curve = dimmer_curve, fine_curve

    def blend(self, const uint8_t[::1] channels not None, float[::1] light not None, float gain, const int[::1] between):
        cdef Picture picture = Picture(&channels[0], NULL, channels.shape[0], &self.curve[0], NULL, gain, &light[0])
        cdef Recipe recipe = self.recipe
        cdef Fixture fixture
        cdef const int *cells = &self.cells[0]
        cdef bint has_dimmer = self.dimmer_curve is not None, fits = light.shape[0] >= self.light_size
        cdef float dimmer
        cdef Py_ssize_t n
        if between is not None and self.fine_curve is not None:
            picture.between, picture.fine_curve = &between[0], &self.fine_curve[0]
            fits &= between.shape[0] >= picture.size
        cdef bint is_usual = recipe.size == 1 and recipe.roles == recipe.chip_channels and not picture.between
        with nogil:
            for n in range(self.fixtures.shape[0] if fits else 0):
                fixture = self.fixtures[n]
                # Dimming before the curve is the same as multiplying by the dimmer's own place on it.
                dimmer = gain * (self.dimmer_curve[channels[fixture.first_channel]] if has_dimmer else 1)
                fixture.first_channel += has_dimmer
                # The same three times, but with constants the compiler unrolls it, and takes a third of the time.
                if is_usual and recipe.roles == 5:
                    fits &= blend_pixels(picture, fixture, cells, dimmer, Recipe(5, 1, 5, recipe.white), False)
                elif is_usual and recipe.roles == 3:
                    fits &= blend_pixels(picture, fixture, cells, dimmer, Recipe(3, 1, 3, recipe.white), False)
                else:
                    fits &= blend_pixels(picture, fixture, cells, dimmer, recipe, picture.between != NULL)
                cells += fixture.pixels
        if not fits:
            raise IndexError("a fixture reaches beyond the frame")


cdef inline bint blend_pixels(
    Picture picture, Fixture fixture, const int *cells, float dimmer, Recipe recipe, bint is_smooth
) noexcept nogil:
    """False if a cell lies outside the channels."""
    cdef Py_ssize_t pixel, role, at, width = recipe.roles * recipe.size
    cdef int raw = 0
    cdef float top = 1
    cdef float[5] levels, leds
    cdef float *light = picture.light + fixture.first_level
    for pixel in range(fixture.pixels):
        leds[0] = leds[1] = leds[2] = leds[3] = leds[4] = 0
        if cells[pixel] >= 0:
            at = fixture.first_channel + cells[pixel] * width
            if not 0 <= at <= picture.size - width:
                return False
            for role in range(recipe.roles):
                if is_smooth and picture.between[at] != ARRIVED:
                    raw, top = picture.between[at] & FULL, FULL
                    levels[role] = picture.fine_curve[raw] * picture.gain
                else:
                    raw, top = picture.channels[at], 255
                    if recipe.size == 2:
                        raw, top = raw << 8 | picture.channels[at + 1], FULL
                    levels[role] = picture.curve[raw] * dimmer
                at += recipe.size
            # A temperature is no brightness, so it passes neither the curve nor the dimmer.
            mix(&fixture, recipe, levels, raw / top, leds)
        for role in range(recipe.chip_channels):
            light[fixture.places[role]] = leds[role] * fixture.gains[role]
        light += recipe.chip_channels
    return True


cdef inline void mix(
    const Fixture *fixture, Recipe recipe, float *levels, float temperature, float *leds
) noexcept nogil:
    """From a cell's levels to those of the red, green, blue, warm and cold LEDs."""
    cdef float white, cold_share = fixture.cold_share
    cdef int n
    if recipe.roles > 2:
        leds[0], leds[1], leds[2] = levels[0], levels[1], levels[2]
    if recipe.white == NONE:
        return
    if recipe.white == DIRECT:
        leds[3], leds[4] = levels[recipe.roles - 2], levels[recipe.roles - 1]
        return
    if recipe.white == TEMPERATURE:
        white, cold_share = levels[recipe.roles - 2], temperature
    elif recipe.white == SINGLE:
        white = levels[recipe.roles - 1]
    else:
        # The most white that fits under all three colours. A saturated colour has none.
        white = min(leds[0] / fixture.tint[0], leds[1] / fixture.tint[1], leds[2] / fixture.tint[2], 255)
        for n in range(3 if recipe.white == EXTRACT else 0):
            leds[n] = max(leds[n] - white * fixture.tint[n], 0)
    if recipe.chip_channels == 5:
        leds[4] = white * cold_share
        leds[3] = white - leds[4]
    elif recipe.chip_channels == 4:
        leds[3] = white
    else:
        for n in range(3):
            leds[n] = min(leds[n] + white * fixture.tint[n], 255)


cdef class Quantiser:
    cdef readonly bint is_dithering
    cdef int64_t[:, ::1] strings
    cdef const uint16_t[::1] dithered
    cdef uint16_t[::1] fine, carry
    cdef float scale
    cdef int unused_bits

    def __init__(self, strings, dithered, carry, int level_bits):
        assert len(dithered) == len(carry) > 0 and all(0 <= a < b <= len(carry) for a, b, _, _ in strings)
        self.strings, self.dithered, self.carry, self.fine = strings, dithered, carry, carry * 0
        self.scale, self.unused_bits = WHOLE * ((1 << level_bits) - 1) / 255.0, 8 - level_bits

    def set(self, float[::1] light not None, bytes overlay):
        cdef Py_ssize_t n, first, size = self.fine.shape[0]
        assert light.shape[0] == size and (overlay is None or len(overlay) == size)
        cdef uint8_t *over = NULL if overlay is None else <uint8_t *>PyBytes_AsString(overlay)
        cdef float *levels = &light[0]
        cdef bint has_fractions = False
        with nogil:
            for n in range(size if over else 0):
                levels[n] = levels[n] if over[n] == CLEAR else over[n]
            for n in range(self.strings.shape[0]):
                first = self.strings[n, 0]
                has_fractions |= quantise(
                    levels + first, &self.dithered[first], &self.fine[first], self.strings[n, 1] - first,
                    self.scale, self.strings[n, 2], &self.strings[n, 3],
                )
        self.is_dithering = has_fractions

    def next_levels(self):
        cdef Py_ssize_t n, size = self.fine.shape[0]
        cdef bytes result = PyBytes_FromStringAndSize(NULL, size)
        cdef uint8_t *levels = <uint8_t *>PyBytes_AsString(result)
        cdef uint16_t *fine = &self.fine[0]
        cdef uint16_t *carry = &self.carry[0]
        cdef uint16_t total, shift = self.unused_bits
        for n in range(size):  # without a fraction the carry stays as it is, and adds nothing
            total = fine[n] + carry[n]
            carry[n], levels[n] = total & FRACTION, total >> FRACTION_BITS << shift
        return result


cdef bint quantise(
    const float *light, const uint16_t *dithered, uint16_t *fine, Py_ssize_t size, float scale,
    int64_t budget, int64_t *wanted,
) noexcept nogil:
    """One string, in sixteenths of a level. True if any has a fraction."""
    cdef Py_ssize_t n
    cdef uint32_t steps = 0, lit = 0
    cdef uint16_t fractions = 0, may_dither = 0
    cdef uint64_t total = 0
    for n in range(size):
        fine[n] = <int>(light[n] * scale + (<float>0.5 if dithered[n] else <float>WHOLE / 2))
        fine[n] &= ~FRACTION | dithered[n]
        steps += (fine[n] + FRACTION) >> FRACTION_BITS
        fractions |= fine[n]
    wanted[0] = steps
    if steps <= budget:
        return fractions & FRACTION != 0
    for n in range(size):
        total += <int>(light[n] * scale * 4096) + (light[n] > 0)  # rounded up, and as whole numbers for speed
        lit += light[n] > 0
        may_dither |= dithered[n]
    # Dithering may lift every lit channel by one level in the same frame, so that much is kept free.
    if 4 * lit >= budget:
        may_dither = 0
    cdef double allowed = (budget - lit if may_dither else budget) * WHOLE * 4096.0
    # One factor for all channels keeps the colours. Rounding down keeps the limit, as does a little less than all.
    scale *= min(1, allowed / total * (1 - 1e-6))
    fractions = 0
    for n in range(size):
        fine[n] = <int>(light[n] * scale) & (~FRACTION | dithered[n] & may_dither)
        fractions |= fine[n]
    return fractions & FRACTION != 0


def spi_pulses(const uint8_t[::1] levels not None, const uint8_t[:, ::1] symbols not None, Py_ssize_t reset_bytes):
    cdef Py_ssize_t n, size = symbols.shape[1], count = levels.shape[0]
    assert symbols.shape[0] == 256 and size in (4, 8) and reset_bytes >= 0
    cdef bytes frame = PyBytes_FromStringAndSize(NULL, count * size + 2 * reset_bytes)
    cdef char *pulses = PyBytes_AsString(frame) + reset_bytes
    with nogil:
        memset(pulses - reset_bytes, 0, reset_bytes)
        for n in range(count):
            if size == 4:
                memcpy(pulses + 4 * n, &symbols[levels[n], 0], 4)
            else:
                memcpy(pulses + 8 * n, &symbols[levels[n], 0], 8)
        memset(pulses + count * size, 0, reset_bytes)
    return frame


def draw_lanes(
    const uint8_t[:, ::1] lanes not None,
    const uint32_t[::1] active not None,
    const uint32_t[:, ::1] steps not None,
    uint32_t[:, ::1] picture not None,
    Py_ssize_t row_bytes,
):
    cdef Py_ssize_t row, at, bit, n, group, size = lanes.shape[1]
    assert lanes.shape[0] == LANES and picture.shape[1] >= row_bytes * 8 * STEPS > 0
    assert (picture.shape[0] - 1) * row_bytes >= size
    cdef uint32_t[STEPS] high, data, always
    cdef uint64_t[3] squares
    cdef uint32_t word
    cdef uint32_t *pixels
    cdef const uint8_t *levels = &lanes[0, 0]
    for n in range(STEPS):  # a bit starts one pixel in, so its last step comes first
        high[(n + 1) % STEPS], data[(n + 1) % STEPS] = steps[0, n], steps[1, n]
    with nogil:
        # From the first pixel to the last, and never a read: the display's memory is not cached.
        memset(&picture[0, 0], 0, row_bytes * 8 * STEPS * 4)
        for row in range(1, picture.shape[0]):
            pixels = &picture[row, 0]
            for at in range((row - 1) * row_bytes, row * row_bytes):
                if at >= size:
                    memset(pixels, 0, (row * row_bytes - at) * 8 * STEPS * 4)
                    break
                for group in range(3):
                    squares[group] = transposed(levels + 8 * group * size + at, size)
                word = active[at]
                for n in range(STEPS):
                    always[n] = high[n] & word
                for bit in range(56, -8, -8):
                    word = <uint8_t>(squares[0] >> bit) | <uint8_t>(squares[1] >> bit) << 8
                    word |= <uint8_t>(squares[2] >> bit) << 16
                    for n in range(STEPS):
                        pixels[n] = always[n] | word & data[n]
                    pixels += STEPS


cdef inline uint64_t transposed(const uint8_t *first, Py_ssize_t stride) noexcept nogil:
    """Three swaps turn 8 bytes of 8 bits about their diagonal (Warren, Hacker's Delight, 7-3)."""
    cdef uint64_t swapped, square = 0
    cdef int n
    for n in range(8):
        square |= <uint64_t>first[n * stride] << 8 * n
    swapped = (square ^ square >> 7) & 0x00AA00AA00AA00AAULL
    square ^= swapped | swapped << 7
    swapped = (square ^ square >> 14) & 0x0000CCCC0000CCCCULL
    square ^= swapped | swapped << 14
    swapped = (square ^ square >> 28) & 0x00000000F0F0F0F0ULL
    return square ^ (swapped | swapped << 28)
