// A plug-in for qemu 7 that adds up the instructions that a program runs, and
// prints the sum last on standard error. Debian has no header for the interface,
// so the few functions needed are declared here.
#include <inttypes.h>
#include <stdio.h>

typedef uint64_t plugin;
typedef struct qemu_plugin_tb block;
enum operation { ADD };

void qemu_plugin_register_vcpu_tb_trans_cb(plugin, void (*)(plugin, block *));
void qemu_plugin_register_vcpu_tb_exec_inline(block *, enum operation, void *, uint64_t);
void qemu_plugin_register_atexit_cb(plugin, void (*)(plugin, void *), void *);
size_t qemu_plugin_tb_n_insns(const block *);

const int qemu_plugin_version = 1;

// Threads that run at once would lose some of their additions.
static uint64_t total;

static void instrument(plugin id, block *code) {
  (void)id;
  qemu_plugin_register_vcpu_tb_exec_inline(code, ADD, &total, qemu_plugin_tb_n_insns(code));
}

static void report(plugin id, void *sum) {
  (void)id;
  fprintf(stderr, "%" PRIu64 "\n", *(uint64_t *)sum);
}

int qemu_plugin_install(plugin id, const void *info, int argc, char **argv) {
  (void)info, (void)argc, (void)argv;
  qemu_plugin_register_vcpu_tb_trans_cb(id, instrument);
  qemu_plugin_register_atexit_cb(id, report, &total);
  return 0;
}
