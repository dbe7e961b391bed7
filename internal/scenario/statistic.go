package scenario

// Statistic is a way to reduce many numbers to one.
type Statistic uint8

// The statistics.
const (
	Last Statistic = iota
	Mean
	SD
	Min
	Max
	Sum
	Count
	Quantile
	Median
	Cor
	Gini
)

var statistics = []string{"last", "mean", "sd", "min", "max", "sum", "count", "quantile", "median", "cor", "gini"}

// summaries are the statistics over periods, and aggregates those over agents.
var summaries, aggregates = statistics[:Sum], statistics[Mean:]

func (s Statistic) String() string { return statistics[s] }

// FromMoments reports that the statistic needs no more than the count, the sum, the spread and the ends.
func (s Statistic) FromMoments() bool { return s != Quantile && s != Cor && s != Gini }
