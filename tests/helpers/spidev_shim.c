/* Preloaded into a program, gives it the /dev/spidev* of a Raspberry Pi, without root.
 *
 * The devices are the files in $SHIM_DIR/dev. Each transfer is appended to its device's file as a
 * `struct record` and its bytes. As in the kernel: a transfer above bufsiz fails with EMSGSIZE,
 * the clock is the core clock over an even divisor, a call blocks for its time on the wire, and a
 * removed device gives ESHUTDOWN. While $SHIM_DIR/dev/<device>.stalled exists, transfers hang.
 */
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define MAX_FD 4096
#define PREFIX "/dev/spidev"
#define CARDS "/dev/dri"

struct record { uint64_t start_ns; uint32_t hz, length, mode; } __attribute__((packed));
struct device { uint32_t mode, hz; uint8_t bits; char stalled[512]; };

static struct device *devices[MAX_FD];

static uint64_t setting(const char *name) { return strtoull(getenv(name), NULL, 10); }
static int fail(int code) { errno = code; return -1; }
static struct device *known(int fd) { return fd >= 0 && fd < MAX_FD ? devices[fd] : NULL; }
static int removed(int fd) { struct stat s; return fstat(fd, &s) == 0 && s.st_nlink == 0; }

static int open_any(const char *path, int flags, va_list rest) {
    char card[500];
    if (!strncmp(path, CARDS, strlen(CARDS))) snprintf(card, sizeof card, "%s%s", getenv("SHIM_DIR"), path), path = card;
    if (strncmp(path, PREFIX, strlen(PREFIX)))
        return syscall(SYS_openat, AT_FDCWD, path, flags | O_LARGEFILE, va_arg(rest, int));
    char file[500];
    snprintf(file, sizeof file, "%s%s", getenv("SHIM_DIR"), path);
    int fd = syscall(SYS_openat, AT_FDCWD, file, O_WRONLY | O_APPEND | O_CLOEXEC | O_LARGEFILE);
    if (fd < 0) return fd;
    if (fd >= MAX_FD) abort();
    /* As the last user may have left it: mode 3, at the device tree's highest speed. */
    struct device *d = malloc(sizeof *d);
    *d = (struct device){3, 125000000, 8, ""};
    snprintf(d->stalled, sizeof d->stalled, "%s.stalled", file);
    devices[fd] = d;
    return fd;
}

#define OPENER(name) int name(const char *path, int flags, ...) { \
    va_list rest; va_start(rest, flags); int fd = open_any(path, flags, rest); va_end(rest); return fd; }
OPENER(open)
OPENER(open64)
OPENER(__open_2)
OPENER(__open64_2)

/* OLA finds its buses by listing /dev, and the daemon its cards by listing /dev/dri. */
DIR *opendir(const char *path) {
    DIR *(*real)(const char *) = dlsym(RTLD_NEXT, "opendir");
    char folder[512];
    snprintf(folder, sizeof folder, "%s%s", getenv("SHIM_DIR"), path);
    return real(strcmp(path, "/dev") && strcmp(path, "/dev/") && strcmp(path, CARDS) ? path : folder);
}

static int transfer(int fd, const void *bytes, uint32_t length, uint32_t hz) {
    struct device *d = devices[fd];
    if (length > setting("SHIM_BUFSIZ")) return fail(EMSGSIZE);
    while (access(d->stalled, F_OK) == 0) usleep(10000);
    if (removed(fd)) return fail(ESHUTDOWN);
    uint64_t core_hz = setting("SHIM_CORE_HZ"), divisor = (core_hz + hz - 1) / hz;
    divisor += divisor % 2;
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    struct record r = {t.tv_sec * 1000000000ull + t.tv_nsec, core_hz / divisor, length, d->mode};
    struct iovec parts[] = {{&r, sizeof r}, {(void *)bytes, length}};
    if (writev(fd, parts, 2) < 0) abort();
    uint64_t end = r.start_ns + length * 8000000000ull / r.hz;
    t = (struct timespec){end / 1000000000, end % 1000000000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &t, NULL) == EINTR) {}
    return length;
}

int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *arg = va_arg(rest, void *);
    va_end(rest);
    struct device *d = _IOC_TYPE(request) == SPI_IOC_MAGIC ? known(fd) : NULL;
    if (!d) return syscall(SYS_ioctl, fd, request, arg);
    struct spi_ioc_transfer *message = arg;
    switch ((uint32_t)request) {
    case SPI_IOC_RD_MODE: *(uint8_t *)arg = d->mode; return 0;
    case SPI_IOC_WR_MODE: d->mode = *(uint8_t *)arg; return 0;
    case SPI_IOC_RD_MODE32: *(uint32_t *)arg = d->mode; return 0;
    case SPI_IOC_WR_MODE32: d->mode = *(uint32_t *)arg; return 0;
    case SPI_IOC_RD_BITS_PER_WORD: *(uint8_t *)arg = d->bits; return 0;
    case SPI_IOC_WR_BITS_PER_WORD: return *(uint8_t *)arg == 8 ? 0 : fail(EINVAL);
    case SPI_IOC_RD_MAX_SPEED_HZ: *(uint32_t *)arg = d->hz; return 0;
    case SPI_IOC_WR_MAX_SPEED_HZ: if (!*(uint32_t *)arg) return fail(EINVAL); d->hz = *(uint32_t *)arg; return 0;
    case SPI_IOC_MESSAGE(1):
        return transfer(fd, (void *)(uintptr_t)message->tx_buf, message->len, message->speed_hz ?: d->hz);
    }
    return fail(ENOTTY);
}

ssize_t write(int fd, const void *bytes, size_t length) {
    return known(fd) ? transfer(fd, bytes, length, devices[fd]->hz) : syscall(SYS_write, fd, bytes, length);
}

int close(int fd) {
    struct device *d = known(fd);
    if (d) devices[fd] = NULL;
    free(d);
    return syscall(SYS_close, fd);
}
