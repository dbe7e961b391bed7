package slurm

import (
	"fmt"
	"regexp"
	"strings"
)

// abbreviates reports an option that sbatch takes for a long one: it accepts any start that only one has.
func abbreviates(option, long string, shortest int) bool {
	name, _, _ := strings.Cut(option, "=")
	return len(name) >= len("--")+shortest && strings.HasPrefix("--"+long, name)
}

// shortFlags matches the letters without a value at the start of an option, as in -HQ.
var shortFlags = regexp.MustCompile(`^-[HOQWsv]*`)

// CheckOptions refuses options that would take the jobs' own place.
func CheckOptions(options []string) error {
	if len(options) > 0 && !strings.HasPrefix(options[0], "-") {
		return fmt.Errorf("%q is not an option of sbatch; write them as in --time=2:00:00", options[0])
	}
	for _, option := range options {
		flags := shortFlags.FindString(option)
		if abbreviates(option, "array", 2) || abbreviates(option, "wrap", 2) ||
			flags != "" && strings.HasPrefix(option, flags+"a") {
			return fmt.Errorf("leave out %s: the job array and its command are made for you", option)
		}
	}
	return nil
}

// flag is an option of sbatch that takes no value.
type flag struct {
	letter, long string
	shortest     int // letters of the long name that sbatch needs
}

var (
	quiet = flag{"Q", "quiet", 2}
	wait  = flag{"W", "wait", 4}
)

// removeFrom returns some options without the flag, however it is spelt.
func (f flag) removeFrom(options []string) (rest []string) {
	for _, option := range options {
		flags := shortFlags.FindString(option)
		shorter := strings.ReplaceAll(flags, f.letter, "") + option[len(flags):]
		if !abbreviates(option, f.long, f.shortest) && (shorter != "-" || option == "-") {
			rest = append(rest, shorter)
		}
	}
	return rest
}
