// Connects to the test that started this program. The test listens on the port in TEST_PORT.
#include <stdlib.h>
#include <winsock2.h>

static SOCKET connect_to_test(void) {
    WSADATA data;
    WSAStartup(MAKEWORD(2, 2), &data);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(atoi(getenv("TEST_PORT")))};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    SOCKET test = WSASocketW(AF_INET, SOCK_STREAM, 0, NULL, 0, WSA_FLAG_NO_HANDLE_INHERIT);
    if (connect(test, (struct sockaddr *)&address, sizeof address)) exit(90);
    setsockopt(test, IPPROTO_TCP, TCP_NODELAY, (char *)&(int){1}, sizeof(int));
    return test;
}
