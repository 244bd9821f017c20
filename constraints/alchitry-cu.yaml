formatVersion: 1
title: Alchitry Cu
device: hx8k
package: cb132
clockHz: 100000000
baud: 1000000
pcf: alchitry-cu.pcf
usb: { id: '0403:6010', interface: 1, product: Alchitry Cu }
programmer: iceprog
advice: Others have used its UART at 115200, so try that --baud.
