formatVersion: 1
title: UPduino 3
device: up5k
package: sg48
clockHz: 12000000
oscillator: internal # the 12 MHz crystal reaches the FPGA only with R16 bridged
baud: 1000000
pcf: upduino.pcf
hold: { flash_cs_n: high } # the UART shares its pins with the flash
usb: { id: '0403:6014', product: UPduino v3 }
programmer: iceprog
