name: The pointer survives STOP
tags: [smoke]
covers: [pointer-kept]
assumes: a read leaves the pointer just past its last byte
steps:
  - write: {at: 0x09, data: [0x11, 0x22, 0x33, 0x44]}
  - write: {at: 0x09, data: []}
  - read: {expect: [0x11]}
  - read: {expect: [0x22]}
  - i2c: {write: []}              # a ping
  - read: {expect: [0x33]}
  - write: {at: 0x0B, data: [0x55]}
  - read: {expect: [0x44]}
