/*
 * Runs a command as on a kernel built without CONFIG_GPIO_CDEV_V1: the v1 ioctls fail with EINVAL,
 * and the kernel's own v2 code answers the rest. For little-endian guests.
 */
#include <errno.h>
#include <linux/filter.h>
#include <linux/gpio.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define SKIP_IF(value, then, otherwise) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, then, otherwise)

int main(int count, char **arguments) {
    struct sock_filter filter[] = {
        LOAD(nr),
        SKIP_IF(SYS_ioctl, 0, 4),
        LOAD(args[1]),
        SKIP_IF(GPIO_GET_LINEINFO_IOCTL, 3, 0),
        SKIP_IF(GPIO_GET_LINEHANDLE_IOCTL, 2, 0),
        SKIP_IF(GPIO_GET_LINEEVENT_IOCTL, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EINVAL),
    };
    struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
    if (count > 1 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0) execvp(arguments[1], arguments + 1);
    perror("without_gpio_v1");
    return 1;
}
