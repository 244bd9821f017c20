// A soak of a controller with up to 16 inputs and 32 output bits, under Verilator.
// Usage: Vsoaked CYCLES GENERATOR_STATE [HEADER]. Prints the signature, or with a header the trace of four_long_loops.
#include <cinttypes>
#include <cstdio>
#include <cstdlib>

#include "Vsoaked.h"

int main(int count, char** arguments) {
  const uint64_t cycles = strtoull(arguments[1], nullptr, 10);
  uint64_t random = strtoull(arguments[2], nullptr, 10);
  const bool tracing = count > 3;
  uint32_t signature = 0;
  if (tracing) puts(arguments[3]);

  Vsoaked controller;
  controller.rst = 1;
  for (uint64_t cycle = 0; cycle < cycles; cycle++) {
    // The edge that starts a cycle takes its inputs into a register.
    controller.inputs = (random + (random >> 32)) >> 16;
    controller.clk = 0;
    controller.eval();
    controller.clk = 1;
    controller.eval();
    controller.rst = 0;
    if (tracing) {
      const unsigned in = controller.inputs, out = controller.word;
      printf("%" PRIu64 ",%u,%u,%u,%u,%u,%u,%u,%u\n", cycle, in & 1, in >> 1 & 1, in >> 2 & 1, in >> 3 & 1, out & 15,
             out >> 4 & 15, out >> 8 & 15, out >> 12);
    }

    random ^= random << 7;
    random ^= random >> 9;
    signature ^= signature << 13;
    signature ^= signature >> 17;
    signature ^= signature << 5;
    signature += controller.word;
  }
  if (!tracing) printf("%08x\n", signature);
}
