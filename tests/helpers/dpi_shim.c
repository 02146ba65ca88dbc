/* Preloaded into a program, with spidev_shim.c behind it, makes $SHIM_DIR/dev/dri look like a Raspberry Pi's with a DPI panel overlay.
 *
 * card0 only renders. card1 has an HDMI and a DPI connector, dumb buffers and the legacy (not atomic) calls.
 * As in the kernel: the first opener is master, rows are padded, a flip waits for the frame's end, a second
 * flip before then gives EBUSY, and removing the shown buffer turns the port off.
 * The port has 18 bits, on other pins, until its connector has been probed: by the kernel at boot, or by a master that
 * asks with room for no mode. $SHIM_CMDLINE is the kernel's command line: with video=DPI-1:d the connector is never
 * probed, and with drm_kms_helper.fbdev_emulation=0 not at boot.
 * Each scan that differs from the one before is appended to $SHIM_DIR/dpi.wire as a `struct record` and its pixels,
 * and each new mode as one byte to $SHIM_DIR/dpi.modes.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <libdrm/drm.h>
#include <libdrm/drm_fourcc.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

enum { HDMI_CRTC = 91, DPI_CRTC = 102, HDMI_ENCODER = 31, DPI_ENCODER = 47, HDMI = 32, DPI = 48, FIRST_FB = 700 };
enum { BUFFERS = 16, MAX_FD = 4096, PITCH_ALIGN = 256, LOWEST_KHZ = 3376, HIGHEST_KHZ = 100000 };
enum { CONNECTED = 1, DISCONNECTED, NOT_KNOWN };
#define OFFSET_STEP (1ull << 32)

struct record { uint64_t start_ns; uint32_t khz, width, htotal, height, vtotal, scribbled; } __attribute__((packed));
struct buffer { int memory, is_fb; uint32_t pitch, width, height; uint64_t size; uint8_t *pixels; };
struct opener { int known, renders_only, events, log; };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct opener openers[MAX_FD];
static struct buffer buffers[BUFFERS];
static struct drm_mode_modeinfo mode;
static struct buffer *shown, *next;
static struct opener *master;
static struct drm_event_vblank event;
static int scanning, was_probed, has_24_bits;

static int booted_with(const char *word) { return getenv("SHIM_CMDLINE") && strstr(getenv("SHIM_CMDLINE"), word); }
static int is_forced_off(void) { return booted_with("video=DPI-1:d"); }
static int is_probed(void) { return !is_forced_off() && (was_probed || !booted_with("fbdev_emulation=0")); }
static int fail(int code) { errno = code; return -1; }
static struct opener *known(int fd) { return fd >= 0 && fd < MAX_FD && openers[fd].known ? &openers[fd] : NULL; }
static struct buffer *by_handle(uint64_t n) { return n && n < BUFFERS && buffers[n].pixels ? &buffers[n] : NULL; }
static struct buffer *by_fb(uint32_t id) { return by_handle(id - FIRST_FB) && buffers[id - FIRST_FB].is_fb ? &buffers[id - FIRST_FB] : NULL; }

/* A descriptor becomes a card at its first DRM ioctl. From then on it is the pipe that carries its events. */
static struct opener *adopt(int fd) {
    char link[64], node[256] = {0}, log[512];
    int ends[2];
    if (known(fd) || fd < 0 || fd >= MAX_FD) return known(fd);
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, node, sizeof node - 1) < 0 || !strstr(node, "/dev/dri/card")) return NULL;
    if (pipe2(ends, O_CLOEXEC | (fcntl(fd, F_GETFL) & O_NONBLOCK)) || dup3(ends[0], fd, O_CLOEXEC) < 0) abort();
    syscall(SYS_close, ends[0]);
    snprintf(log, sizeof log, "%s/dpi.wire", getenv("SHIM_DIR"));
    openers[fd] = (struct opener){1, node[strlen(node) - 1] == '0', ends[1], open(log, O_WRONLY | O_APPEND | O_CLOEXEC)};
    if (!openers[fd].renders_only && !flock(openers[fd].log, LOCK_EX | LOCK_NB)) master = &openers[fd];
    return &openers[fd];
}

static int copy_rows(uint8_t *to, const struct buffer *from) {
    int changed = 0;
    for (size_t row = 0, length = mode.hdisplay * 4; row < mode.vdisplay; row++)
        if (memcmp(to + row * length, from->pixels + row * from->pitch, length))
            changed = 1, memcpy(to + row * length, from->pixels + row * from->pitch, length);
    return changed;
}

/* In 18 bits, the upper six of each colour lie side by side from GPIO 4 on. */
static void *on_the_pins(uint32_t *picture, size_t pixels) {
    static uint32_t narrow[4096 * 4096];
    if (has_24_bits) return picture;
    for (size_t n = 0; n < pixels; n++) narrow[n] = (picture[n] >> 2 & 0x3f) | (picture[n] >> 4 & 0xfc0) | (picture[n] >> 6 & 0x3f000);
    return narrow;
}

static void *scan(void *unused) {
    static uint32_t picture[4096 * 4096];
    struct buffer *before = NULL;
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    for (uint64_t at = t.tv_sec * 1000000000ull + t.tv_nsec;; event.sequence++) {
        pthread_mutex_lock(&lock);
        if (!shown) return scanning = 0, pthread_mutex_unlock(&lock), unused;
        int scribbled = before == shown && copy_rows((uint8_t *)picture, shown);
        int flipped = next != NULL;
        if (flipped) shown = next, next = NULL;
        struct record r = {at, mode.clock, mode.hdisplay, mode.htotal, mode.vdisplay, mode.vtotal, scribbled};
        if (copy_rows((uint8_t *)picture, shown) || scribbled || !before) {
            struct iovec parts[] = {{&r, sizeof r}, {on_the_pins(picture, r.width * r.height), r.width * r.height * 4}};
            if (writev(master->log, parts, 2) < 0) abort();
        }
        event.tv_sec = at / 1000000000, event.tv_usec = at % 1000000000 / 1000;
        if (flipped && event.base.type) syscall(SYS_write, master->events, &event, sizeof event);
        before = shown;
        pthread_mutex_unlock(&lock);
        at += r.htotal * 1000000ull * r.vtotal / r.khz;
        t = (struct timespec){at / 1000000000, at % 1000000000};
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &t, NULL);
    }
}

static int fits(const struct buffer *b, const struct drm_mode_modeinfo *m) { return b->width >= m->hdisplay && b->height >= m->vdisplay; }

static int set_crtc(struct drm_mode_crtc *c) {
    const struct drm_mode_modeinfo *m = &c->mode;
    if (c->crtc_id != DPI_CRTC) return fail(c->crtc_id == HDMI_CRTC ? EINVAL : ENOENT);
    if (!c->mode_valid) return shown = next = NULL, 0;
    if (!by_fb(c->fb_id)) return fail(ENOENT);
    if (c->count_connectors != 1 || *(uint32_t *)(uintptr_t)c->set_connectors_ptr != DPI) return fail(EINVAL);
    if (m->clock < LOWEST_KHZ || m->clock > HIGHEST_KHZ || !m->hdisplay || !m->vdisplay || m->hdisplay > 4096 || m->vdisplay > 4096
        || m->hsync_start < m->hdisplay || m->hsync_end <= m->hsync_start || m->htotal < m->hsync_end
        || m->vsync_start < m->vdisplay || m->vsync_end <= m->vsync_start || m->vtotal < m->vsync_end) return fail(EINVAL);
    if (!fits(by_fb(c->fb_id), m)) return fail(ENOSPC);
    char modes[512];
    snprintf(modes, sizeof modes, "%s/dpi.modes", getenv("SHIM_DIR"));
    FILE *file = fopen(modes, "a");
    fputc('m', file), fclose(file);
    mode = *m, shown = by_fb(c->fb_id), next = NULL, has_24_bits = is_probed();
    if (scanning++) return 0;
    pthread_t thread;
    sigset_t all, own;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &own);
    pthread_create(&thread, NULL, scan, NULL);
    pthread_sigmask(SIG_SETMASK, &own, NULL);
    pthread_setname_np(thread, "scan");  /* the benchmark leaves its time out: on a Pi this is hardware */
    return pthread_detach(thread);
}

static int flip(struct drm_mode_crtc_page_flip *f) {
    if (f->crtc_id != DPI_CRTC || !by_fb(f->fb_id)) return fail(ENOENT);
    if (!shown || next) return fail(EBUSY);
    if (f->flags & ~DRM_MODE_PAGE_FLIP_EVENT) return fail(EINVAL);
    if (!fits(by_fb(f->fb_id), &mode)) return fail(ENOSPC);
    next = by_fb(f->fb_id);
    event.base = (struct drm_event){f->flags ? DRM_EVENT_FLIP_COMPLETE : 0, sizeof event};
    event.user_data = f->user_data, event.crtc_id = DPI_CRTC;
    return 0;
}

static int create(struct drm_mode_create_dumb *d) {
    if (d->bpp != 32 || !d->width || !d->height || d->width > 4096 || d->height > 4096) return fail(EINVAL);
    for (d->handle = 1; by_handle(d->handle);) d->handle++;
    if (d->handle == BUFFERS) return fail(ENOMEM);
    d->pitch = (d->width * 4 + PITCH_ALIGN) / PITCH_ALIGN * PITCH_ALIGN;
    d->size = ((uint64_t)d->pitch * d->height + 4095) / 4096 * 4096;
    int memory = memfd_create("dumb", MFD_CLOEXEC);
    if (ftruncate(memory, d->size)) abort();
    buffers[d->handle] = (struct buffer){.memory = memory, .pitch = d->pitch, .size = d->size,
        .pixels = (void *)syscall(SYS_mmap, NULL, d->size, PROT_READ, MAP_SHARED, memory, 0)};
    return 0;
}

static int add_fb(uint32_t handle, uint32_t width, uint32_t height, uint32_t pitch, uint32_t *id) {
    struct buffer *b = by_handle(handle);
    if (!b) return fail(ENOENT);
    if (pitch < width * 4 || (uint64_t)pitch * height > b->size) return fail(EINVAL);
    b->is_fb = 1, b->width = width, b->height = height, b->pitch = pitch, *id = FIRST_FB + handle;
    return 0;
}

static void drop(struct buffer *b) {
    if (b == shown || b == next) shown = next = NULL;
    if (b->pixels) munmap(b->pixels, b->size), syscall(SYS_close, b->memory);
    *b = (struct buffer){0};
}

static void list(__u64 to, __u32 *count, const void *items, size_t size, uint32_t have) {
    if (*count >= have) memcpy((void *)(uintptr_t)to, items, size * have);
    *count = have;
}

static int connector(struct opener *o, struct drm_mode_get_connector *c) {
    static const struct drm_mode_modeinfo panel = {29500, 800, 824, 896, 992, 0, 480, 483, 493, 500, 0, 59, 0, 72, "800x480"};
    int is_dpi = c->connector_id == DPI;
    if (!is_dpi && c->connector_id != HDMI) return fail(ENOENT);
    list(c->encoders_ptr, &c->count_encoders, &(uint32_t){is_dpi ? DPI_ENCODER : HDMI_ENCODER}, 4, 1);
    was_probed |= is_dpi && o == master && !c->count_modes;
    list(c->modes_ptr, &c->count_modes, &panel, sizeof panel, is_dpi && is_probed());
    c->count_props = 0, c->encoder_id = is_dpi && shown ? DPI_ENCODER : 0;
    c->connection = !is_dpi || is_forced_off() ? DISCONNECTED : is_probed() ? CONNECTED : NOT_KNOWN;
    c->connector_type = is_dpi ? DRM_MODE_CONNECTOR_DPI : DRM_MODE_CONNECTOR_HDMIA, c->connector_type_id = 1;
    return 0;
}

static int serve(struct opener *o, uint32_t request, void *arg) {
    if (o->renders_only) return fail(EOPNOTSUPP);
    switch (request) {
    case DRM_IOCTL_GET_CAP: { struct drm_get_cap *c = arg; c->value = c->capability == DRM_CAP_DUMB_BUFFER; return 0; }
    case DRM_IOCTL_SET_MASTER: return flock(o->log, LOCK_EX | LOCK_NB) ? fail(EBUSY) : (master = o, 0);
    case DRM_IOCTL_DROP_MASTER: return o == master ? 0 : fail(EINVAL);
    case DRM_IOCTL_MODE_GETRESOURCES: {
        struct drm_mode_card_res *r = arg;
        list(r->crtc_id_ptr, &r->count_crtcs, (uint32_t[]){HDMI_CRTC, DPI_CRTC}, 4, 2);
        list(r->encoder_id_ptr, &r->count_encoders, (uint32_t[]){HDMI_ENCODER, DPI_ENCODER}, 4, 2);
        list(r->connector_id_ptr, &r->count_connectors, (uint32_t[]){HDMI, DPI}, 4, 2);
        r->count_fbs = r->min_width = r->min_height = 0, r->max_width = r->max_height = 4096;
        return 0; }
    case DRM_IOCTL_MODE_GETCONNECTOR: return connector(o, arg);
    case DRM_IOCTL_MODE_GETENCODER: {
        struct drm_mode_get_encoder *e = arg;
        int is_dpi = e->encoder_id == DPI_ENCODER;
        if (!is_dpi && e->encoder_id != HDMI_ENCODER) return fail(ENOENT);
        e->encoder_type = is_dpi ? DRM_MODE_ENCODER_DPI : DRM_MODE_ENCODER_TMDS;
        e->crtc_id = is_dpi && shown ? DPI_CRTC : 0, e->possible_crtcs = 1 << is_dpi, e->possible_clones = 0;
        return 0; }
    case DRM_IOCTL_MODE_GETCRTC: {
        struct drm_mode_crtc *c = arg;
        c->mode_valid = c->crtc_id == DPI_CRTC && shown, c->mode = mode, c->fb_id = c->mode_valid ? FIRST_FB + (shown - buffers) : 0;
        return 0; }
    case DRM_IOCTL_MODE_CREATE_DUMB: return create(arg);
    case DRM_IOCTL_MODE_MAP_DUMB: { struct drm_mode_map_dumb *m = arg; m->offset = m->handle * OFFSET_STEP; return by_handle(m->handle) ? 0 : fail(ENOENT); }
    case DRM_IOCTL_MODE_DESTROY_DUMB: { struct buffer *b = by_handle(*(uint32_t *)arg); if (b && !b->is_fb) drop(b); return 0; }
    case DRM_IOCTL_MODE_ADDFB: { struct drm_mode_fb_cmd *f = arg; return f->bpp == 32 ? add_fb(f->handle, f->width, f->height, f->pitch, &f->fb_id) : fail(EINVAL); }
    case DRM_IOCTL_MODE_ADDFB2: { struct drm_mode_fb_cmd2 *f = arg; return f->pixel_format == DRM_FORMAT_XRGB8888 ? add_fb(f->handles[0], f->width, f->height, f->pitches[0], &f->fb_id) : fail(EINVAL); }
    case DRM_IOCTL_MODE_RMFB: { struct buffer *b = by_fb(*(uint32_t *)arg); return b ? (drop(b), 0) : fail(ENOENT); }
    case DRM_IOCTL_MODE_SETCRTC: return o == master ? set_crtc(arg) : fail(EACCES);
    case DRM_IOCTL_MODE_PAGE_FLIP: return o == master ? flip(arg) : fail(EACCES);
    }
    return fail(EINVAL);
}

int ioctl(int fd, unsigned long request, ...) {
    static int (*further)(int, unsigned long, ...);
    va_list rest;
    va_start(rest, request);
    void *arg = va_arg(rest, void *);
    va_end(rest);
    if (_IOC_TYPE(request) == DRM_IOCTL_BASE) {
        pthread_mutex_lock(&lock);
        struct opener *o = adopt(fd);
        int result = o ? serve(o, request, arg) : 0;
        pthread_mutex_unlock(&lock);
        if (o) return result;
    }
    if (!further) further = dlsym(RTLD_NEXT, "ioctl");
    return further(fd, request, arg);
}

void *mmap64(void *address, size_t length, int protection, int flags, int fd, off64_t offset) {
    if (known(fd)) {
        struct buffer *b = by_handle(offset / OFFSET_STEP);
        if (!b || length > b->size) return fail(EINVAL), MAP_FAILED;
        fd = b->memory, offset = 0;
    }
    return (void *)syscall(SYS_mmap, address, length, protection, flags, fd, offset);
}

void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset) {
    return mmap64(address, length, protection, flags, fd, offset);
}

int close(int fd) {
    static int (*further)(int);
    struct opener *o = known(fd);
    if (o) {
        pthread_mutex_lock(&lock);
        if (o == master) {
            for (int n = 0; n < BUFFERS; n++) drop(&buffers[n]);
            master = NULL;
        }
        syscall(SYS_close, o->events), syscall(SYS_close, o->log);
        o->known = 0;
        pthread_mutex_unlock(&lock);
    }
    if (!further) further = dlsym(RTLD_NEXT, "close");
    return further(fd);
}
