formatVersion: 1
title: iCESugar
device: up5k
package: sg48
clockHz: 12000000
baud: 115200
pcf: icesugar.pcf
usb: { id: '1d50:602b' }
programmer: icesprog
advice: Its UART needs the jumpers on J5.
