formatVersion: 1
title: Alhambra II
device: hx4k
package: tq144
clockHz: 12000000
baud: 1000000
pcf: alhambra-ii.pcf
usb: { id: '0403:6010', interface: 1, product: Alhambra II }
programmer: iceprog
