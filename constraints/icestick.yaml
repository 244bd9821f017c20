formatVersion: 1
title: iCEstick
device: hx1k
package: tq144
clockHz: 12000000
baud: 1000000
pcf: icestick.pcf
usb: { id: '0403:6010', interface: 1, product: Lattice FTUSB Interface Cable }
programmer: iceprog
