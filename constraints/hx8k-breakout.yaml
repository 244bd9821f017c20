formatVersion: 1
title: iCE40-HX8K Breakout Board
device: hx8k
package: ct256
clockHz: 12000000
baud: 115200 # lost bytes have been reported at 460800
pcf: hx8k-breakout.pcf
usb: { id: '0403:6010', interface: 1, product: Lattice FTUSB Interface Cable }
programmer: iceprog
advice: Set its jumpers for flash, or for SRAM give --programmer 'iceprog -S {bitstream}'.
