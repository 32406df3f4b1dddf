/*
 * Draws a chessboard through mmap. The daemon needs no call: it notices.
 *
 *   cc checkers.c -o checkers && ./checkers [/dev/shm/pagefb/main]
 */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

int main(int argc, char **argv) {
    const char *panel = argc > 1 ? argv[1] : "/dev/shm/pagefb/main";
    if (chdir(panel) != 0) err(1, "%s", panel);

    int width, height, bpp, stride;
    FILE *info = fopen("info", "r");
    if (!info || fscanf(info, "width=%d height=%d bpp=%d stride=%d", &width, &height, &bpp, &stride) != 4)
        errx(1, "cannot read %s/info", panel);

    int fd = open("fb", O_RDWR);
    if (fd < 0) err(1, "%s/fb", panel);
    size_t size = (size_t)stride * height;
    uint8_t *pixels = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (pixels == MAP_FAILED) err(1, "mmap");

    /* While we hold the lock, the daemon shows none of this. */
    if (flock(fd, LOCK_EX) != 0) err(1, "flock");
    memset(pixels, 0, size);
    int full = (1 << bpp) - 1;
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            if ((x / 8 + y / 8) % 2) pixels[y * stride + x * bpp / 8] |= full << (8 - bpp - x * bpp % 8);
    flock(fd, LOCK_UN);
    return 0;
}
