package vec

// bit is 1 for true and 0 for false. It compiles without a branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Min is Go's min: NaN if either is.
func Min(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		minVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = min(a[i], b[i])
	}
}

// Max is Go's max: NaN if either is.
func Max(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		maxVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = max(a[i], b[i])
	}
}

// Less is the truth of a < b: false if either is NaN.
func Less(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		lessVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = float64(bit(a[i] < b[i]))
	}
}

// LessEqual is the truth of a <= b: false if either is NaN.
func LessEqual(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		lessEqualVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = float64(bit(a[i] <= b[i]))
	}
}

// Equal is the truth of a == b: false if either is NaN.
func Equal(dst, a, b []float64) {
	if vectorised(len(dst), min(len(a), len(b))) {
		equalVector(len(dst), &dst[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = float64(bit(a[i] == b[i]))
	}
}

// Select is a where c != 0 (NaN too), else b.
func Select(dst, c, a, b []float64) {
	if vectorised(len(dst), min(len(c), len(a), len(b))) {
		selectVector(len(dst), &dst[0], &c[0], &a[0], &b[0])
		return
	}
	for i := range dst {
		dst[i] = [2]float64{b[i], a[i]}[bit(c[i] != 0)]
	}
}
