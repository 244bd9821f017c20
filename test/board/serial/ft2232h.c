// A mock FT2232H or FT232H, preloaded under the real iceprog or openFPGALoader: its MPSSE, wired to an SPI flash and an iCE40.
// Finding and choosing the USB device is left to the real libftdi and libusb, under umockdev.
//
// The board at USB address N is the folder $MOCK_BOARDS/N, which usb-boards.ts shares:
//   flash.bin     The contents of the flash, whose size is that of the file.
//   boot.bin      Written when the FPGA loads an image. The mock waits until the test has removed it.
//   cdone         Exists while the FPGA drives CDONE high.
//   ignore-writes, corrupt-reads, noisy-reads, stay-busy
//                 Each makes the flash fail in that way while it exists.
//   stall         Holds a number. The programmer hangs before it writes that address, and renames this to `stalled`.
//   tty           An FT232H's: the name of its tty, which is gone while the kernel's driver is detached.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// ---- The board's folder

static int usb_address;

// The result is valid until the next call.
static const char *board_file(const char *name) {
  static char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/%d/%s", getenv("MOCK_BOARDS"), usb_address, name);
  return path;
}

static bool exists(const char *name) {
  return access(board_file(name), F_OK) == 0;
}

// The result is valid until the next call.
static const char *read_word(const char *name) {
  static char word[64];
  FILE *file = fopen(board_file(name), "r");
  if (fscanf(file, "%63s", word) != 1) abort();
  fclose(file);
  return word;
}

static void rename_file(const char *from, const char *to) {
  char *source = strdup(board_file(from));
  rename(source, board_file(to));
  free(source);
}

// ---- The SPI flash, a Winbond W25Q32

enum { PAGE_SIZE = 256, ADDRESS_BYTES = 3, IDLE_BYTE = 0xff };
enum { STATUS_BUSY = 0x01, STATUS_WRITE_ENABLED = 0x02 };
enum {
  WRITE_STATUS = 0x01,
  PAGE_PROGRAM = 0x02,
  READ_DATA = 0x03,
  WRITE_DISABLE = 0x04,
  READ_STATUS_1 = 0x05,
  WRITE_ENABLE = 0x06,
  READ_STATUS_3 = 0x15,
  ERASE_4K = 0x20,
  READ_STATUS_2 = 0x35,
  ERASE_32K = 0x52,
  READ_JEDEC_ID = 0x9f,
  ERASE_CHIP = 0xc7,
  ERASE_64K = 0xd8,
};
static const uint8_t JEDEC_ID[] = {0xef, 0x40, 0x16};

static struct {
  uint8_t *memory;
  int size, stalls_at;
  bool ignores_writes, corrupts_reads, is_noisy, stays_busy;
  bool write_enabled;
  int command, address;
  int count;  // of bytes since it was selected
} flash;

static void flash_open(void) {
  const int file = open(board_file("flash.bin"), O_RDWR);
  flash.size = lseek(file, 0, SEEK_END);
  flash.memory = mmap(NULL, flash.size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (flash.memory == MAP_FAILED) {
    perror(board_file("flash.bin"));
    abort();
  }
  flash.ignores_writes = exists("ignore-writes");
  flash.corrupts_reads = exists("corrupt-reads");
  flash.is_noisy = exists("noisy-reads");
  flash.stays_busy = exists("stay-busy");
  flash.stalls_at = exists("stall") ? atoi(read_word("stall")) : -1;
}

static bool flash_writable(void) {
  return flash.write_enabled && !flash.ignores_writes;
}

static void flash_erase(int size) {
  const int start = flash.address % flash.size / size * size;
  if (flash_writable()) memset(flash.memory + start, 0xff, size);
  flash.write_enabled = false;
}

// An erase or a change of the write enable takes effect when the flash is deselected.
static void flash_deselect(void) {
  if (flash.count == 0) return;
  switch (flash.command) {
    case WRITE_ENABLE:
      flash.write_enabled = true;
      break;
    case WRITE_DISABLE:
    case WRITE_STATUS:
    case PAGE_PROGRAM:
      flash.write_enabled = false;
      break;
    case ERASE_4K:
      flash_erase(4 << 10);
      break;
    case ERASE_32K:
      flash_erase(32 << 10);
      break;
    case ERASE_64K:
      flash_erase(64 << 10);
      break;
    case ERASE_CHIP:
      flash_erase(flash.size);
      break;
  }
  flash.count = 0;
  flash.address = 0;
}

static uint8_t flash_transfer(uint8_t byte) {
  const int index = flash.count++;
  if (index == 0) {
    flash.command = byte;
    return IDLE_BYTE;
  }
  switch (flash.command) {
    case READ_JEDEC_ID:
      return index <= (int)sizeof JEDEC_ID ? JEDEC_ID[index - 1] : 0;
    case READ_STATUS_1:
      return (flash.write_enabled ? STATUS_WRITE_ENABLED : 0) | (flash.stays_busy ? STATUS_BUSY : 0);
    case READ_STATUS_2:
    case READ_STATUS_3:
      return 0;
  }
  if (index <= ADDRESS_BYTES) {
    flash.address = flash.address << 8 | byte;
    return IDLE_BYTE;
  }
  const int address = flash.address + index - 1 - ADDRESS_BYTES;
  if (flash.command == READ_DATA) {
    const uint8_t stored = flash.memory[address % flash.size];
    if (flash.is_noisy && address == getpid() % (64 << 10)) return ~stored;
    return flash.corrupts_reads ? stored ^ 1 : stored;
  }
  if (flash.command == PAGE_PROGRAM && flash_writable()) {
    if (address == flash.stalls_at) {
      rename_file("stall", "stalled");
      for (;;) pause();
    }
    // Programming wraps within its page, and can only clear bits.
    const int page = flash.address % flash.size / PAGE_SIZE * PAGE_SIZE;
    flash.memory[page + address % PAGE_SIZE] &= byte;
  }
  return IDLE_BYTE;
}

// ---- The FPGA, and the pins that it shares with the flash

enum { PIN_SELECT = 0x10, PIN_CDONE = 0x40, PIN_CRESET = 0x80, PINS_RELEASED = 0xff };
enum { MAX_IMAGE_SIZE = 256 << 10, MIN_IMAGE_SIZE = 1000, POLL_MS = 10 };

static uint8_t pins = PINS_RELEASED;

static struct {
  bool is_slave;  // It takes its image from the host, as with `iceprog -S`.
  uint8_t image[MAX_IMAGE_SIZE];
  int image_size;
} fpga;

static void fpga_boot(const uint8_t *image, int size) {
  FILE *file = fopen(board_file("boot.part"), "w");
  fwrite(image, 1, size, file);
  fclose(file);
  rename_file("boot.part", "boot.bin");
  while (exists("boot.bin")) poll(NULL, 0, POLL_MS);
}

static void write_pins(uint8_t levels) {
  const uint8_t rose = levels & ~pins;
  const uint8_t fell = pins & ~levels;
  pins = levels;
  if (rose & PIN_SELECT) flash_deselect();
  if (fell & PIN_CRESET) {
    unlink(board_file("cdone"));
    fpga.is_slave = false;
    fpga.image_size = 0;
  }
  if (rose & PIN_CRESET) {
    fpga.is_slave = !(pins & PIN_SELECT);
    if (!fpga.is_slave) fpga_boot(flash.memory, flash.size < MAX_IMAGE_SIZE ? flash.size : MAX_IMAGE_SIZE);
  }
}

static uint8_t read_pins(void) {
  if (fpga.is_slave && fpga.image_size >= MIN_IMAGE_SIZE) {
    fpga_boot(fpga.image, fpga.image_size);
    fpga.is_slave = false;
  }
  return (pins & ~PIN_CDONE) | (exists("cdone") ? PIN_CDONE : 0);
}

static uint8_t spi_transfer(uint8_t byte) {
  if (!fpga.is_slave) return pins & PIN_SELECT ? IDLE_BYTE : flash_transfer(byte);
  if (fpga.image_size < MAX_IMAGE_SIZE) fpga.image[fpga.image_size++] = byte;
  return IDLE_BYTE;
}

// A programmer that gives up lets go of the pins, and the FPGA then loads whatever the flash holds.
__attribute__((destructor)) static void release_pins(void) {
  write_pins(PINS_RELEASED);
}

// ---- The MPSSE, the FT2232H's serial engine

// An opcode below SET_LOW_PINS shifts data, and is made of these flags.
enum { SHIFT_BITS = 0x02, SHIFT_OUT = 0x10, SHIFT_IN = 0x20 };
enum {
  SET_LOW_PINS = 0x80,
  GET_LOW_PINS = 0x81,
  SET_HIGH_PINS = 0x82,
  GET_HIGH_PINS = 0x83,
  SET_CLOCK_DIVISOR = 0x86,
  CLOCK_BITS = 0x8e,
  CLOCK_BYTES = 0x8f,
};

static struct {
  uint8_t command[3];
  int command_size;
  int data_left;  // bytes that the command has yet to shift out
  uint8_t replies[1 << 20];
  size_t replies_written, replies_read;
} mpsse;

static void reply(uint8_t byte) {
  mpsse.replies[mpsse.replies_written++ % sizeof mpsse.replies] = byte;
}

static int operand_count(uint8_t opcode) {
  switch (opcode) {
    case SET_LOW_PINS:
    case SET_HIGH_PINS:
    case SET_CLOCK_DIVISOR:
    case CLOCK_BYTES:
      return 2;
    case CLOCK_BITS:
      return 1;
  }
  if (opcode >= SET_LOW_PINS) return 0;
  return (opcode & SHIFT_BITS) && !(opcode & SHIFT_OUT) ? 1 : 2;
}

static void shift(uint8_t opcode, int length) {
  if (opcode & SHIFT_BITS) {
    if (opcode & SHIFT_IN) reply(IDLE_BYTE);
  } else if (opcode & SHIFT_OUT) {
    mpsse.data_left = length;
  } else {
    for (int i = 0; i < length; i++) reply(spi_transfer(IDLE_BYTE));
  }
}

static void execute(uint8_t opcode, uint8_t first, uint8_t second) {
  switch (opcode) {
    case SET_LOW_PINS:
      // The operands are levels and directions. A pin that is not driven is pulled up.
      write_pins(first | ~second);
      break;
    case GET_LOW_PINS:
      reply(read_pins());
      break;
    case GET_HIGH_PINS:
      reply(PINS_RELEASED);
      break;
    default:
      if (opcode < SET_LOW_PINS) shift(opcode, (first | second << 8) + 1);
  }
}

static void mpsse_receive(uint8_t byte) {
  if (mpsse.data_left > 0) {
    const uint8_t received = spi_transfer(byte);
    if (mpsse.command[0] & SHIFT_IN) reply(received);
    mpsse.data_left--;
    return;
  }
  mpsse.command[mpsse.command_size++] = byte;
  if (mpsse.command_size <= operand_count(mpsse.command[0])) return;
  mpsse.command_size = 0;
  execute(mpsse.command[0], mpsse.command[1], mpsse.command[2]);
}

// ---- libftdi's transfers

int ftdi_write_data(void *ftdi, const uint8_t *data, int size) {
  if (!flash.memory) flash_open();
  for (int i = 0; i < size; i++) mpsse_receive(data[i]);
  return size;
}

int ftdi_read_data(void *ftdi, uint8_t *data, int size) {
  int count = 0;
  while (count < size && mpsse.replies_read < mpsse.replies_written) {
    data[count++] = mpsse.replies[mpsse.replies_read++ % sizeof mpsse.replies];
  }
  return count;
}

// ---- libusb 0.1, under iceprog, and libusb 1.0, under openFPGALoader

enum { DEVICE_TO_HOST = 0x80, LATENCY_MS = 16 };

// The start of libusb 0.1's `struct usb_device`.
struct usb_device {
  struct usb_device *next, *previous;
  char filename[PATH_MAX + 1];
};

static int address_of(void *handle) {
  struct usb_device *(*device_of)(void *) = dlsym(RTLD_NEXT, "usb_device");
  return atoi(device_of(handle)->filename);
}

static void show_tty(bool shown) {
  if (!exists("tty")) return;
  char listed[PATH_MAX], hidden[PATH_MAX];
  snprintf(listed, sizeof listed, "%s/sys/class/tty/%s", getenv("UMOCKDEV_DIR"), read_word("tty"));
  snprintf(hidden, sizeof hidden, "%s/%s", getenv("UMOCKDEV_DIR"), read_word("tty"));
  rename(shown ? hidden : listed, shown ? listed : hidden);
}

// The device that a programmer claims is the board that it programs. libftdi has detached the kernel's driver by then.
int usb_claim_interface(void *handle, int interface) {
  usb_address = address_of(handle);
  show_tty(false);
  return 0;
}

int libusb_claim_interface(void *handle, int interface) {
  void *(*device_of)(void *) = dlsym(RTLD_NEXT, "libusb_get_device");
  uint8_t (*device_address)(void *) = dlsym(RTLD_NEXT, "libusb_get_device_address");
  usb_address = device_address(device_of(handle));
  show_tty(false);
  return 0;
}

int libusb_attach_kernel_driver(void *handle, int interface) {
  show_tty(true);
  return 0;
}

// The only string that iceprog asks for is the serial number.
int usb_get_string_simple(void *handle, int index, char *text, size_t size) {
  return snprintf(text, size, "board%d", address_of(handle));
}

// The only value that a programmer reads is the latency timer.
int usb_control_msg(void *handle, int type, int request, int value, int index, char *data, int size) {
  if (type & DEVICE_TO_HOST) memset(data, LATENCY_MS, size);
  return size;
}

int libusb_control_transfer(void *handle, uint8_t type, uint8_t request, uint16_t value, uint16_t index, char *data,
                            uint16_t size) {
  return usb_control_msg(handle, type, request, value, index, data, size);
}

#define SUCCEEDS(name) \
  int name() { return 0; }
SUCCEEDS(usb_detach_kernel_driver_np)
SUCCEEDS(usb_set_configuration)
SUCCEEDS(usb_release_interface)
SUCCEEDS(libusb_detach_kernel_driver)
SUCCEEDS(libusb_set_configuration)
SUCCEEDS(libusb_release_interface)
SUCCEEDS(libusb_get_string_descriptor_ascii)

// ---- Time

enum { SPEED_UP = 20 };

// A programmer's pauses are for real hardware. openFPGALoader alone waits 12 s for CDONE.
int usleep(useconds_t microseconds) {
  typeof(usleep) *next = dlsym(RTLD_NEXT, "usleep");
  return next(usb_address ? microseconds / SPEED_UP : microseconds);
}

// ---- Two calls of Node's that umockdev does not serve

static bool starts_with(const char *text, const char *prefix) {
  return strncmp(text, prefix, strlen(prefix)) == 0;
}

int scandir64(const char *path, struct dirent64 ***entries, int (*filter)(const struct dirent64 *),
              int (*compare)(const struct dirent64 **, const struct dirent64 **)) {
  typeof(scandir64) *next = dlsym(RTLD_NEXT, "scandir64");
  char mocked[PATH_MAX];
  snprintf(mocked, sizeof mocked, "%s%s", starts_with(path, "/sys/") ? getenv("UMOCKDEV_DIR") : "", path);
  return next(mocked, entries, filter, compare);
}

// A ttyUSB is a link to a pseudo-terminal here, but must look like a device node.
char *realpath(const char *path, char *resolved) {
  typeof(realpath) *next = dlsym(RTLD_NEXT, "realpath");
  if (!starts_with(path, "/dev/ttyUSB")) return next(path, resolved);
  return resolved ? strcpy(resolved, path) : strdup(path);
}
