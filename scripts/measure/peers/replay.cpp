// Plays a waveform into a decoded bitstream's rx pin, under Verilator, and records its tx pin: a byte for each clock.
// Usage: Vchip RX_FILE TX_FILE. Prints the seconds that the clocks took.
#include <chrono>
#include <fstream>
#include <iostream>
#include <iterator>
#include <vector>

#include "Vchip.h"

int main(int, char** arguments) {
  std::ifstream input(arguments[1], std::ios::binary);
  std::vector<char> levels(std::istreambuf_iterator<char>(input), {});

  Vchip chip;
  const auto start = std::chrono::steady_clock::now();
  for (char& level : levels) {
    chip.rx = level;
    chip.clk = 0;
    chip.eval();
    level = chip.tx;
    chip.clk = 1;
    chip.eval();
  }
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
  std::ofstream(arguments[2], std::ios::binary).write(levels.data(), levels.size());
}
