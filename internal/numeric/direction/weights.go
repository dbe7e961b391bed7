package direction

//go:generate go run ../../tools/kernels/fuse

// nearOverflow is above every number but those that have overflowed, or nearly.
const nearOverflow = 1e308

// larger is max(a, b), for the functions that are fused.
func larger(a, b float64) float64 { return pick(a > b || isNaN(a), a, b) }

// smaller is min(a, b).
func smaller(a, b float64) float64 { return pick(a < b || isNaN(a), a, b) }

func isNaN(x float64) bool { return x != x } //nolint:gocritic // math.IsNaN cannot be fused

// positivePart is max(x, 0).
func positivePart(x float64) float64 { return pick(x <= 0, 0, x) }

// asShare keeps x between 0 and 1.
//
//fuse:columns
func asShare(x float64) float64 { return pick(x > 1, 1, positivePart(x)) }

// weighTwo returns weights in the ratio of the two pulls. Neither is taken from 1,
// so that a tiny weight on a huge gradient keeps its digits. Equal gradients give NaN.
//
//fuse:columns
func weighTwo(pull0, pull1 float64) (first, second float64) {
	first, second = positivePart(pull0), positivePart(pull1)
	sum := first + second
	return first / sum, second / sum
}

// weighThree finds the best weights s, t and 1 − s − t of a triangle. They lie on the
// side t = 0 or s = 0 if nothing is gained by leaving it. Otherwise they are the best of the
// whole plane, unless those have s + t > 1, and then they lie on the third side.
//
//fuse:columns
func weighThree(q00, q01, q11, pull0, pull1 float64) (s, t, rest float64) {
	// In the plane, a negative weight comes only of rounding.
	determinant := q00*q11 - q01*q01
	s, t = abs((pull0*q11-pull1*q01)/determinant), abs((pull1*q00-pull0*q01)/determinant)
	isInside := s+t < 1

	apart := q11 - q01
	onThird := asShare((apart + pull0 - pull1) / (q00 - q01 + apart))
	s, t = pick(isInside, s, onThird), pick(isInside, t, 1-onThird)

	onFirst := asShare(pull0 / q00)
	staysOnFirst := staysOnSide(pull0-q00*onFirst, pull1-q01*onFirst)
	s, t = pick(staysOnFirst, onFirst, s), pick(staysOnFirst, 0, t)

	onSecond := asShare(pull1 / q11)
	staysOnSecond := staysOnSide(pull1-q11*onSecond, pull0-q01*onSecond)
	s, t = pick(staysOnSecond, 0, s), pick(staysOnSecond, onSecond, t)
	return s, t, 1 - s - t
}

// staysOnSide reports that the best point of a side is the best of all. It takes what is gained
// there by more weight on the side's own gradient, and on the other one.
func staysOnSide(ownGain, otherGain float64) bool { return otherGain <= positivePart(ownGain) }
