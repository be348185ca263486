/* What rmimg.c needs from the system: load_unix.c or load_windows.c has it. */
#ifndef RMIMG_FRONT_H
#define RMIMG_FRONT_H

#include <string.h>

#include "call.h"

/* Makes the call, after loading the core if this process has none. */
rmimg_status front_call(struct call *call);

/* Waits for a newly loaded core's runtime, and checks that it is this release's. */
static inline rmimg_status front_start(call_fn core, uint32_t generation, char *message) {
  struct call start = {.abi = CALL_ABI, .kind = CALL_START, .generation = generation, .message = message};
  strcpy(message, "rmimg's core, " CORE_NAME ", is from another release"); /* a success clears it */
  return core(&start);
}

#endif
