/* Loads the core on first use. Windows has neither fork nor signals to guard against. */
#include <stdbool.h>
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

#include "front.h"

static INIT_ONCE loaded = INIT_ONCE_STATIC_INIT;
static call_fn core;

static BOOL CALLBACK load(INIT_ONCE *once, void *message, void **unused) {
  (void)once;
  (void)unused;
  static const wchar_t name[] = L"" CORE_NAME;
  static wchar_t path[32768 + sizeof name];
  HMODULE self, library = NULL;
  /* This library is the one that holds name. It is pinned, since the core can never be unloaded. */
  const DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
  bool found = GetModuleHandleExW(flags, name, &self) && GetModuleFileNameW(self, path, 32768);
  if (found && wcsrchr(path, L'\\')) {
    /* The core's path is this library's, with name in place of the file's own name. */
    wchar_t *end = wcsrchr(path, L'\\') + 1;
    for (size_t i = 0; i < sizeof name / sizeof *name; i++) end[i] = name[i] == L'/' ? L'\\' : name[i];
    library = LoadLibraryW(path);
  }
  if (library) core = (call_fn)(void (*)(void))GetProcAddress(library, CALL_SYMBOL);
  if (!core) {
    snprintf(message, CALL_MESSAGE_SIZE, "cannot load rmimg's core, " CORE_NAME ": Windows error %lu", GetLastError());
    return FALSE;
  }
  return front_start(core, 0, message) == RMIMG_OK;
}

rmimg_status front_call(struct call *call) {
  return InitOnceExecuteOnce(&loaded, load, call->message, NULL) ? core(call) : RMIMG_ERROR_LOAD;
}
