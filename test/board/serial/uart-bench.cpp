// Clocks a decoded bitstream, with standard input on its rx pin and standard output on its tx pin.
// Its one argument is the number of clocks per bit, which need not be whole.
#include <poll.h>
#include <unistd.h>

#include <cstdlib>
#include <deque>

#include "Vchip.h"

int main(int, char **argv) {
  const double bit = atof(argv[1]);
  Vchip chip;
  std::deque<bool> toChip;
  int heard = -1;  // clocks since a start bit, or -1
  int place = 0;   // the bit to sample next
  unsigned char byte = 0;
  long quiet = 0;
  chip.rx = 1;

  for (long clock = 0;; clock++, quiet++) {
    if (long(clock / bit) != long((clock + 1) / bit)) {
      pollfd input{STDIN_FILENO, POLLIN, 0};
      // After a quiet longer than a block of a soak, leave the processor to others.
      if (toChip.empty() && poll(&input, 1, quiet > 70000 ? 1 : 0) > 0) {
        unsigned char bytes[256];
        const int count = read(STDIN_FILENO, bytes, sizeof bytes);
        if (count <= 0) return 0;
        for (int i = 0; i < count; i++)
          for (int shift = 0; shift < 10; shift++) toChip.push_back((0x200 | bytes[i] << 1) >> shift & 1);
        quiet = 0;
      }
      if (!toChip.empty()) {
        chip.rx = toChip.front();
        toChip.pop_front();
      }
    }

    chip.clk = 0;
    chip.eval();
    chip.clk = 1;
    chip.eval();

    if (heard >= 0 || !chip.tx) heard++;
    if (heard < 0 || heard != int((place + 0.5) * bit)) continue;
    if (place++ < 9) {
      byte = byte >> 1 | chip.tx << 7;  // the start bit drops out at the bottom
    } else {
      if (write(STDOUT_FILENO, &byte, 1) != 1) return 0;
      heard = -1;
      place = 0;
      quiet = 0;
    }
  }
}
