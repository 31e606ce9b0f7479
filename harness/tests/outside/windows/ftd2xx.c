// A fake of FTDI's library, written from the D2XX Programmer's Guide. It forwards each call to
// `ftdi/usb_server.rs`. TEST_CHANNELS is 1 for an FT232H and 2 for an FT2232H. If TEST_BUSY is set,
// the adapter appears to be open in another program.
#include "loopback.h"

#include <stdio.h>
#include <string.h>

#define API __declspec(dllexport) ULONG WINAPI
enum { OK, INVALID_HANDLE, DEVICE_NOT_FOUND, DEVICE_NOT_OPENED, IO_ERROR, INVALID_PARAMETER = 6 };
enum { PACKET = 512, STATUS = 2, MAX_BYTES = 1 << 17 };

typedef struct {
    int is_open, has_timeouts;
    DWORD waiting;
    unsigned char replies[MAX_BYTES];
} Channel;

static Channel channels[2];
static char line[2 * MAX_BYTES + 64];
static unsigned char answer[MAX_BYTES];

static int count(void) { return atoi(getenv("TEST_CHANNELS")); }

// Sends one request to the test. Returns the length of the answer, or -1 on an error.
static int ask(Channel *channel, const char *verb, const char *numbers, const unsigned char *data, DWORD length) {
    static SOCKET test;
    if (!test) test = connect_to_test();
    int at = sprintf(line, "%s 0 %d%s:", verb, (int)(channel - channels), numbers);
    for (DWORD i = 0; i < 2 * length; i++) line[at++] = "0123456789abcdef"[data[i / 2] >> (i % 2 ? 0 : 4) & 15];
    line[at++] = '\n';
    send(test, line, at, 0);
    for (at = 0; !at || line[at - 1] != '\n';) {
        int got = recv(test, line + at, sizeof line - at, 0);
        if (got <= 0) return -1;
        at += got;
    }
    if (strncmp(line, "ok ", 3)) return -1;
    for (int i = 3; i + 2 < at; i += 2) answer[(i - 3) / 2] = strtol((char[]){line[i], line[i + 1], 0}, NULL, 16);
    return (at - 4) / 2;
}

static ULONG control(Channel *channel, int request, int value) {
    char numbers[32];
    sprintf(numbers, " 64 %d %d", request, value);
    return !channel->is_open ? INVALID_HANDLE : ask(channel, "control", numbers, NULL, 0) < 0 ? IO_ERROR : OK;
}

static void name(DWORD index, char *serial) { sprintf(serial, "FT6ABCDE%s", count() == 1 ? "" : index ? "B" : "A"); }

API FT_CreateDeviceInfoList(DWORD *devices) { return *devices = count(), OK; }

API FT_GetDeviceInfoDetail(DWORD index, DWORD *flags, DWORD *type, DWORD *id, DWORD *location, char *serial,
                           char *description, Channel **handle) {
    if (index >= (DWORD)count()) return DEVICE_NOT_FOUND;
    *handle = channels[index].is_open ? &channels[index] : NULL;
    if (getenv("TEST_BUSY")) return *flags = 1, *type = 3, *id = *location = *serial = *description = 0, OK;
    int is_dual = count() == 2;
    *flags = 2 | channels[index].is_open;
    *type = is_dual ? 6 : 8;
    *id = is_dual ? 0x04036010 : 0x04036014;
    *location = is_dual ? 0x1421 + index : 0x142;
    name(index, serial);
    strcpy(description, !is_dual ? "Single RS232-HS" : index ? "Dual RS232-HS B" : "Dual RS232-HS A");
    return OK;
}

API FT_OpenEx(const char *key, DWORD by, Channel **handle) {
    if (by != 1) return INVALID_PARAMETER;
    for (int index = 0; index < count(); index++) {
        char serial[16];
        name(index, serial);
        if (strcmp(key, serial)) continue;
        if (channels[index].is_open) return DEVICE_NOT_OPENED;
        *handle = &channels[index];
        (*handle)->is_open = 1;
        (*handle)->has_timeouts = 0;
        return OK;
    }
    return DEVICE_NOT_FOUND;
}

API FT_Close(Channel *channel) { return channel->is_open-- ? OK : INVALID_HANDLE; }
API FT_ResetDevice(Channel *channel) { return control(channel, 0, 0); }
API FT_SetFlowControl(Channel *channel, USHORT mode, UCHAR on, UCHAR off) { return mode & ~0x0700 ? INVALID_PARAMETER : control(channel, 2, off << 8 | on); }
API FT_SetLatencyTimer(Channel *channel, UCHAR time) { return time < 2 ? INVALID_PARAMETER : control(channel, 9, time); }
API FT_SetBitMode(Channel *channel, UCHAR mask, UCHAR mode) { return control(channel, 11, mode << 8 | mask); }
API FT_SetUSBParameters(Channel *channel, ULONG in, ULONG out) { return (in | out) % 64 || in > 65536 ? INVALID_PARAMETER : !channel->is_open; }
API FT_SetTimeouts(Channel *channel, ULONG read, ULONG write) { return channel->has_timeouts = read && write, OK; }
API FT_ReadEE(Channel *channel, DWORD address, WORD *word) { return *word = 0xFFFF, address > 127 ? INVALID_PARAMETER : !channel->is_open; }

API FT_SetChars(Channel *channel, UCHAR event, UCHAR has_event, UCHAR error, UCHAR has_error) {
    return control(channel, 6, has_event << 8 | event) | control(channel, 7, has_error << 8 | error);
}

API FT_Purge(Channel *channel, ULONG which) {
    if (which & 1) channel->waiting = 0;
    return (which & 2 ? control(channel, 0, 1) : OK) | (which & 1 ? control(channel, 0, 2) : OK);
}

// Without time-outs the real library could wait for ever, so FT_Write and FT_Read fail if none
// are set.
API FT_Write(Channel *channel, const unsigned char *data, DWORD length, DWORD *written) {
    if (!channel->has_timeouts || length > MAX_BYTES) return INVALID_PARAMETER;
    return *written = length, ask(channel, "out", "", data, length) < 0 ? IO_ERROR : OK;
}

API FT_Read(Channel *channel, unsigned char *data, DWORD wanted, DWORD *given) {
    if (!channel->has_timeouts) return INVALID_PARAMETER;
    for (int got = PACKET; channel->waiting < wanted && got > STATUS;) {
        if ((got = ask(channel, "in", " 4096", NULL, 0)) < 0) return IO_ERROR;
        for (int i = 0; i < got; i++)
            if (i % PACKET >= STATUS) channel->replies[channel->waiting++] = answer[i];
    }
    *given = min(wanted, channel->waiting);
    memcpy(data, channel->replies, *given);
    memmove(channel->replies, channel->replies + *given, channel->waiting -= *given);
    return OK;
}
