// A soak of a controller with up to 16 inputs and 32 output bits, under Verilator.
// Usage: Vsoaked CYCLES GENERATOR_STATE. Prints the signature.
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vsoaked.h"

int main(int, char** arguments) {
  const uint64_t cycles = strtoull(arguments[1], nullptr, 10);
  uint64_t random = strtoull(arguments[2], nullptr, 10);
  uint32_t signature = 0;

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

    random ^= random << 7;
    random ^= random >> 9;
    signature ^= signature << 13;
    signature ^= signature >> 17;
    signature ^= signature << 5;
    signature += controller.word;
  }
  printf("%08x\n", signature);
}
