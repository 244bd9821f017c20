formatVersion: 1
title: iCEBreaker
device: up5k
package: sg48
clockHz: 12000000
baud: 1000000
pcf: icebreaker.pcf
usb: { id: '0403:6010', interface: 1, product: iCEBreaker }
programmer: iceprog
