package chart

import (
	"image/color"
	"math"
)

// The colours are Okabe and Ito's, which colour-blind readers can tell apart.
var (
	Blue   = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Orange = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	Green  = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Red    = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Purple = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	Sky    = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	Grey   = color.NRGBA{0x80, 0x80, 0x80, 0xff}
	Ink    = color.NRGBA{0x22, 0x22, 0x22, 0xff}
)

// Colors is how many colours Series has.
const Colors = 6

// Series is the colour and shape of the ith of several things that differ in kind.
func Series(i int) (color.NRGBA, Shape) {
	colors := [Colors]color.NRGBA{Blue, Orange, Green, Purple, Red, Sky}
	return colors[i%len(colors)], Shape(i % int(Ring))
}

// Faint is a colour with an opacity from 0 to 1.
func Faint(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(math.Round(255 * opacity))
	return c
}

// ramp runs from dark blue at 0 to yellow at 1, and grows lighter all the way.
func ramp(share float64) color.NRGBA {
	stops := [][3]float64{
		{0x10, 0x24, 0x58}, {0x00, 0x62, 0xa2}, {0x2f, 0xa0, 0xa0}, {0xa6, 0xcc, 0x78}, {0xfb, 0xee, 0x6a},
	}
	at := max(0, min(1, share)) * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	mix := func(k int) uint8 { return uint8(stops[i][k] + (at-float64(i))*(stops[i+1][k]-stops[i][k]) + 0.5) }
	return color.NRGBA{mix(0), mix(1), mix(2), 0xff}
}
