// helper wait          connects to the test, then sleeps for two minutes
// helper spawn         starts `helper wait`, then sleeps for two minutes
// helper mark FILE X   writes X to FILE
// helper send N LINE   runs LINE, and sends it console event N once the file `now` exists
#include "loopback.h"

#include <stdio.h>
#include <string.h>

static HANDLE start(char *line) {
    PROCESS_INFORMATION process;
    if (!CreateProcessA(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &(STARTUPINFOA){.cb = sizeof(STARTUPINFOA)}, &process))
        exit(91);
    return process.hProcess;
}

static BOOL WINAPI ignore(DWORD event) { return event == CTRL_BREAK_EVENT; }

int main(int count, char **words) {
    if (count == 4 && !strcmp(words[1], "mark")) return fputs(words[3], fopen(words[2], "w")) < 0;
    if (count == 4 && !strcmp(words[1], "send")) {
        HANDLE program = start(words[3]);
        while (GetFileAttributesA("now") == INVALID_FILE_ATTRIBUTES && WaitForSingleObject(program, 10)) {}
        // A console delivers an event by starting a thread at CtrlRoutine in the process.
        void *routine = GetProcAddress(GetModuleHandleA("kernelbase"), "CtrlRoutine");
        CreateRemoteThread(program, NULL, 0, routine, (void *)(size_t)atoi(words[2]), 0, NULL);
        DWORD status;
        WaitForSingleObject(program, INFINITE);
        GetExitCodeProcess(program, &status);
        return status;
    }
    SetConsoleCtrlHandler(ignore, TRUE);
    if (!strcmp(words[1], "spawn")) start((char[]){"helper.exe wait"});
    else connect_to_test();
    Sleep(120 * 1000);
}
