package sweep

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
)

// Shard is every Count-th run of a sweep, starting with run Index, from 1.
type Shard struct{ Index, Count int }

// whole is all the runs.
var whole = Shard{1, 1}

const (
	runsEnding = "runs"
	lockEnding = "lock" // results.Create looks for these too
)

// ParseShard reads I/N. Its error is document.Problems.
func ParseShard(text string) (Shard, error) {
	if s, ok := cutShard(text, "/"); ok {
		return s, nil
	}
	return Shard{}, refuse(fmt.Sprintf("--shard is %q, but must be I/N, as in 2/8, with I from 1 to N and N at most %d",
		text, MaxShards))
}

func cutShard(text, between string) (s Shard, ok bool) {
	index, count, _ := strings.Cut(text, between)
	s.Index, _ = strconv.Atoi(index) // what is not a number is 0, and out of range
	s.Count, _ = strconv.Atoi(count)
	return s, 1 <= s.Index && s.Index <= s.Count && s.Count <= MaxShards
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// file names one of the shard's work files.
func (s Shard) file(ending string) string {
	return fmt.Sprintf("%d-of-%d.%s", s.Index, s.Count, ending)
}

// size is how many of a sweep's runs are the shard's.
func (s Shard) size(runs int) int { return (runs + s.Count - s.Index) / s.Count }

// run is the number in the sweep of one of the shard's runs. Both count from 0.
func (s Shard) run(own int) int { return own*s.Count + s.Index - 1 }

// shardFile is a work file, and the shard that wrote it.
type shardFile struct {
	path  string
	shard Shard
}

// shardFiles lists the work files whose names end in a word.
func (f *Folder) shardFiles(ending string) (files []shardFile) {
	entries, _ := os.ReadDir(f.WorkDir()) // without the folder there are none
	for _, entry := range entries {
		name, _, _ := strings.Cut(entry.Name(), ".")
		if shard, ok := cutShard(name, "-of-"); ok && strings.HasSuffix(entry.Name(), "."+ending) {
			files = append(files, shardFile{f.workPath(entry.Name()), shard})
		}
	}
	return files
}

// checkIdle refuses a folder in which a shard is at work. The caller holds the folder's lock, so none can start.
func (f *Folder) checkIdle() error {
	var busy []int
	for _, file := range f.shardFiles(lockEnding) {
		release, err := results.Hold(file.path)
		switch {
		case err != nil:
			return err
		case release == nil:
			busy = append(busy, file.shard.Index)
		default:
			release()
		}
	}
	if busy == nil {
		return nil
	}
	slices.Sort(busy)
	return refuse(fmt.Sprintf("%s is in use by %s, still at work; wait for the end, or stop it", f.Results.Dir,
		NameShards(busy)))
}

// expectShards notes into how many shards the sweep is cut.
func (f *Folder) expectShards(count int) error {
	if f.expectedShards() == count {
		return nil
	}
	return f.Results.WriteFile(workFolder+"/"+shardsFile, []byte(strconv.Itoa(count)+"\n"))
}

// expectedShards is 0 if the sweep was never cut into shards.
func (f *Folder) expectedShards() int {
	raw, _ := os.ReadFile(f.workPath(shardsFile))
	last, ok := cutShard("1/"+strings.TrimSpace(string(raw)), "/")
	if !ok {
		return 0
	}
	return last.Count
}

// Missing cuts the sweep into shards, and returns those that have runs to do.
// It refuses while any shard is at work.
func (f *Folder) Missing(count int) ([]int, error) {
	if err := f.checkIdle(); err != nil {
		return nil, err
	}
	done, err := f.readWork(whole)
	if err != nil {
		return nil, err
	}
	defer done.close()
	return done.missingShards(count), f.expectShards(count)
}

// errIncomplete says what a merge lacks.
func (f *Folder) errIncomplete(done *work) error {
	message := fmt.Sprintf("%s cannot be merged yet: it lacks %s of its %s", f.Results.Dir, output.Count(done.left),
		output.Counted(len(done.places), "run"))
	count := f.expectedShards()
	if count == 0 {
		return refuse(message + ". To do them, give the sweep's command again")
	}
	missing := done.missingShards(count)
	return refuse(fmt.Sprintf("%s.\nMissing or unfinished: %s of %d.\nRun each with the sweep's command and --shard "+
		"%d/%[3]d and so on, or give --slurm %[3]d again",
		message, NameShards(missing), count, missing[0]))
}

// NameShards words some rising numbers, as in "shards 2, 3, 7-20".
func NameShards(shards []int) string {
	if len(shards) == 1 {
		return fmt.Sprintf("shard %d", shards[0])
	}
	return "shards " + strings.Join(Ranges(shards), ", ")
}

// Ranges writes rising numbers, with five or more in a row as FIRST-LAST.
func Ranges(numbers []int) (ranges []string) {
	const shortest = 5
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		text := fmt.Sprintf("%d-%d", numbers[0], numbers[n-1])
		if n < shortest {
			text, n = strconv.Itoa(numbers[0]), 1
		}
		ranges, numbers = append(ranges, text), numbers[n:]
	}
	return ranges
}
