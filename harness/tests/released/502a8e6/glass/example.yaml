# An example glass for 1:4 multiplex: four digits of fourteen segments, four of seven, and four symbols.
# Copy it, and fill in the table from your glass's drawing.
#
#      a             a
#   f     b      f h i j b
#      g           g1  g2
#   e     c      e k l m c
#      d   dp        d     dp
digits:                     # from left to right
  - {f: com0/seg0, g1: com1/seg0, e: com2/seg0, d: com3/seg0,
     h: com0/seg1, i: com1/seg1, k: com2/seg1, l: com3/seg1,
     a: com0/seg2, j: com1/seg2, g2: com2/seg2, m: com3/seg2,
     b: com0/seg3, c: com1/seg3, dp: com2/seg3}
  - {f: com0/seg4, g1: com1/seg4, e: com2/seg4, d: com3/seg4,
     h: com0/seg5, i: com1/seg5, k: com2/seg5, l: com3/seg5,
     a: com0/seg6, j: com1/seg6, g2: com2/seg6, m: com3/seg6,
     b: com0/seg7, c: com1/seg7, dp: com2/seg7}
  - {f: com0/seg8, g1: com1/seg8, e: com2/seg8, d: com3/seg8,
     h: com0/seg9, i: com1/seg9, k: com2/seg9, l: com3/seg9,
     a: com0/seg10, j: com1/seg10, g2: com2/seg10, m: com3/seg10,
     b: com0/seg11, c: com1/seg11, dp: com2/seg11}
  - {f: com0/seg12, g1: com1/seg12, e: com2/seg12, d: com3/seg12,
     h: com0/seg13, i: com1/seg13, k: com2/seg13, l: com3/seg13,
     a: com0/seg14, j: com1/seg14, g2: com2/seg14, m: com3/seg14,
     b: com0/seg15, c: com1/seg15, dp: com2/seg15}
  - {f: com0/seg16, g: com1/seg16, e: com2/seg16, d: com3/seg16,
     a: com0/seg17, b: com1/seg17, c: com2/seg17, dp: com3/seg17}
  - {f: com0/seg18, g: com1/seg18, e: com2/seg18, d: com3/seg18,
     a: com0/seg19, b: com1/seg19, c: com2/seg19, dp: com3/seg19}
  - {f: com0/seg20, g: com1/seg20, e: com2/seg20, d: com3/seg20,
     a: com0/seg21, b: com1/seg21, c: com2/seg21, dp: com3/seg21}
  - {f: com0/seg22, g: com1/seg22, e: com2/seg22, d: com3/seg22,
     a: com0/seg23, b: com1/seg23, c: com2/seg23, dp: com3/seg23}
symbols:
  battery: com0/seg24
  alarm: com1/seg24
  celsius: com2/seg24
  percent: com3/seg24
