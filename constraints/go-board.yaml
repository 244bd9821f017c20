formatVersion: 1
title: Nandland Go Board
device: hx1k
package: vq100
clockHz: 25000000
baud: 1000000
pcf: go-board.pcf
usb: { id: '0403:6010', interface: 1 }
programmer: iceprog
advice: Its UART is assumed to be the second of its two ports. If that is silent, give the first to --port.
