/* Preloaded into a libfuse 2 server, this resumes each listing as FUSE-T does: at the number of
   bytes received so far, whatever offset the server gave. It follows one listing at a time. */
#define _GNU_SOURCE
#include <linux/fuse.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

struct listing_request {
    struct fuse_in_header header;
    struct fuse_read_in range;
};

static uint64_t awaited_reply, received_bytes;

ssize_t read(int descriptor, void *buffer, size_t room) {
    ssize_t length = syscall(SYS_read, descriptor, buffer, room);
    struct listing_request *request = buffer;
    if (length != sizeof *request || request->header.len != length) return length;
    if (request->header.opcode == FUSE_READDIR) {
        if (request->range.offset == 0) received_bytes = 0;
        request->range.offset = received_bytes;
        awaited_reply = request->header.unique;
    }
    return length;
}

static size_t bytes_of_whole_entries(const char *entries, size_t length) {
    size_t end = 0;
    while (end + FUSE_NAME_OFFSET <= length) {
        size_t next = end + FUSE_DIRENT_SIZE((const struct fuse_dirent *)(entries + end));
        if (next > length) break;
        end = next;
    }
    return end;
}

ssize_t writev(int descriptor, const struct iovec *parts, int count) {
    if (count == 2 && parts[0].iov_len == sizeof(struct fuse_out_header)) {
        const struct fuse_out_header *reply = parts[0].iov_base;
        if (reply->unique == awaited_reply)
            received_bytes += bytes_of_whole_entries(parts[1].iov_base, parts[1].iov_len);
    }
    return syscall(SYS_writev, descriptor, parts, count);
}
