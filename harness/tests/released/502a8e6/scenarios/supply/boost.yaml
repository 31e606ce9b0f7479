name: BOOST draws more from VLCD
covers: [boost-current]
assumes: it does so with no load too
steps:
  - configure: {display: true}
  - measure_current: {ilcd: 0 µA..100 µA}
  - configure: {boost: true}
  - measure_current: {ilcd: higher}
  - configure: {boost: false}
  - measure_current: {ilcd: lower}
