package stats

// Increment adds one to a count, in a list that grows to hold it.
func Increment(counts []int, at int) []int {
	counts = append(counts, make([]int, max(at+1-len(counts), 0))...)
	counts[at]++
	return counts
}
