/* For packaging/check only. Runs a command until the file "end" appears, then ends it as Windows
 * does and Wine does not: it is told, and killed as soon as it has answered.
 *
 * usage: end_like_windows console|logoff COMMAND_LINE */
#include <string.h>
#include <windows.h>

#define PATIENCE_MS 5000

static void close_console(HANDLE process) {
    void *run_handlers = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");
    HANDLE thread = CreateRemoteThread(process, NULL, 0, run_handlers, (void *)CTRL_CLOSE_EVENT, 0, NULL);
    WaitForSingleObject(thread, PATIENCE_MS);
}

static BOOL CALLBACK log_off(HWND window, LPARAM process_id) {
    DWORD owner;
    GetWindowThreadProcessId(window, &owner);
    if (owner == process_id) {
        SendMessageTimeoutA(window, WM_QUERYENDSESSION, 0, ENDSESSION_LOGOFF, SMTO_NORMAL, PATIENCE_MS, NULL);
        SendMessageTimeoutA(window, WM_ENDSESSION, TRUE, ENDSESSION_LOGOFF, SMTO_NORMAL, PATIENCE_MS, NULL);
    }
    return TRUE;
}

int main(int count, char **arguments) {
    STARTUPINFOA startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    if (count != 3 || !CreateProcessA(NULL, arguments[2], NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child))
        return 2;
    while (!DeleteFileA("end"))
        if (WaitForSingleObject(child.hProcess, 50) != WAIT_TIMEOUT)
            return 1;
    if (strcmp(arguments[1], "console") == 0)
        close_console(child.hProcess);
    else
        EnumWindows(log_off, child.dwProcessId);
    TerminateProcess(child.hProcess, 1);
    return 0;
}
