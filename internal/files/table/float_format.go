package table

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// appendFloat writes the fewest digits that read back as x.
func appendFloat(out []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size < 1e15 && x == float64(int64(x)):
		return strconv.AppendInt(out, int64(x), 10)
	case size < 1e15 && size >= 1e-5:
		return appendFraction(out, x)
	case math.IsInf(x, 1):
		return append(out, "Inf"...)
	}
	return strconv.AppendFloat(out, x, 'e', -1, 64)
}

// appendFraction gives the bytes of strconv's shortest 'f' format, for an x that
// is not whole and whose size is from 1e-5 to 1e15. Such numbers are most of the
// work of writing a table, and in that range exact arithmetic is much faster.
func appendFraction(out []byte, x float64) []byte {
	const fractionBits = 1<<52 - 1
	raw := math.Float64bits(x)
	if raw&fractionBits == 0 { // a power of two is nearer to one neighbour than to the other
		return strconv.AppendFloat(out, x, 'f', -1, 64)
	}
	number, decimals := shortest(raw&fractionBits|1<<52, 1075-int(raw>>52&0x7ff))
	var digits [24]byte
	putEightDigits(digits[0:], number/1e16)
	putEightDigits(digits[8:], number/1e8%1e8)
	putEightDigits(digits[16:], number%1e8)
	point, end := len(digits)-decimals, len(digits)
	start := min(point-1, len(digits)-17)
	for start < point-1 && digits[start] == '0' {
		start++
	}
	for digits[end-1] == '0' {
		end--
	}
	if x < 0 {
		out = append(out, '-')
	}
	out = append(append(out, digits[start:point]...), '.')
	return append(out, digits[point:end]...)
}

// shortest finds the decimal number/10^decimals with the fewest significant
// digits that rounds to mantissa/2^scale, for a scale from 3 to 69. It takes as
// many decimals as make the gap between floats 1 to 10 units. The numbers within
// half a gap then include an integer, and at most one multiple of ten.
func shortest(mantissa uint64, scale int) (number uint64, decimals int) {
	decimals = scale*30103/100000 + 1 // log10(2) is 0.30103
	// Count in units of 2^-shift, in which half a gap is 5^decimals. That is odd,
	// so neither end of the interval is an integer.
	halfGap, shift := powersOfFive[decimals], uint(scale-decimals+1)
	high, low := bits.Mul64(2*mantissa, halfGap)
	whole, rest := high<<(64-shift)|low>>shift, low&(1<<shift-1)
	below, top := whole+uint64(int64(rest-halfGap)>>shift), whole+(rest+halfGap)>>shift
	if round := top / 10 * 10; round > below {
		return round, decimals
	}
	return whole + (rest+1<<(shift-1)-1+whole&1)>>shift, decimals // the nearest, or the even one of two
}

var powersOfFive = [...]uint64{
	1, 5, 25, 125, 625, 3125, 15625, 78125, 390625, 1953125, 9765625, 48828125, 244140625, 1220703125,
	6103515625, 30517578125, 152587890625, 762939453125, 3814697265625, 19073486328125, 95367431640625, 476837158203125,
}

// putEightDigits splits n into halves, quarters and digits, side by side in one word.
func putEightDigits(out []byte, n uint64) {
	halves := n/10000 | n%10000<<32
	hundreds := halves * 10486 >> 20 & 0x0000007f_0000007f
	quarters := hundreds | (halves-100*hundreds)<<16
	tens := quarters * 103 >> 10 & 0x000f_000f_000f_000f
	binary.LittleEndian.PutUint64(out, tens|(quarters-10*tens)<<8|0x30303030_30303030)
}
