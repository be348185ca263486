#define _GNU_SOURCE
#include "host.h"

#ifdef _WIN32
#include <windows.h>

static void *open_library(void *address) {
  HMODULE library = NULL;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, address, &library);
  return library;
}

static void *find_symbol(void *library, const char *name) { return (void *)(uintptr_t)GetProcAddress(library, name); }

static void close_library(void *library) { FreeLibrary(library); }
#else
#include <dlfcn.h>

static void *open_library(void *address) {
  Dl_info info;
  void *library = dladdr(address, &info) ? dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
  return library ? library : dlopen(NULL, RTLD_LAZY); /* HDF5 may be part of the program itself */
}

static void *find_symbol(void *library, const char *name) { return dlsym(library, name); }

static void close_library(void *library) { dlclose(library); }
#endif

/* Fills host, and reports whether library has all of HOST_FUNCTIONS. */
static bool look_up(struct host *host, void *library) {
  /* Before 1.10, which added H5Fstart_swmr_write, hid_t had 32 bits. */
  bool whole = find_symbol(library, "H5Fstart_swmr_write");
#define LOOK_UP(result, name, parameters)               \
  *(void **)&host->name = find_symbol(library, #name); \
  if (!host->name) whole = false;
  HOST_FUNCTIONS(LOOK_UP)
  host->error_class = find_symbol(library, "H5E_ERR_CLS_g");
  host->error_major = find_symbol(library, "H5E_PLINE_g");
  host->error_minor = find_symbol(library, "H5E_CANTFILTER_g");
  return whole;
}

bool host_find(struct host *host, void *caller) {
  /* Searching takes longer than coding a small chunk, so each thread remembers its last answer. */
  static _Thread_local struct host last;
  static _Thread_local void *last_caller;
  if (caller == last_caller) {
    *host = last;
    return true;
  }
  void *library = open_library(caller);
  if (!library) return false;
  bool found = look_up(host, library);
  close_library(library);
  if (found) {
    last = *host;
    last_caller = caller;
  }
  return found;
}

void host_report(const struct host *host, const char *message) {
  if (host->error_class && host->error_major && host->error_minor)
    host->H5Epush2(H5E_DEFAULT, "rmimg", "filter", 0, *host->error_class, *host->error_major, *host->error_minor,
                   "rmimg: %s", message);
}
