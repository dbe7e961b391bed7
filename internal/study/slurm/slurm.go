// Package slurm submits an array of jobs to the Slurm scheduler, and one more
// job that runs when they have all ended.
package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Expressions for a job's command, which its shell works out on the node.
const (
	Task  = `"$SLURM_ARRAY_TASK_ID"`
	Cores = `"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"`
)

// Job is one call of sbatch.
type Job struct {
	Name    string
	Command string // a line for the shell; see Quote
	Log     string // an absolute path without its ending, which is the job's number and .log
}

// Batch is an array of jobs, and the job that follows it however its tasks end.
type Batch struct {
	Array, Last Job
	Tasks       []string // numbers and ranges; with none, only Last is submitted
	Options     []string // the user's own, for both jobs
}

// Quote makes some words safe for a POSIX shell.
func Quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if word == "" || strings.ContainsFunc(word, needsQuotes) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

func needsQuotes(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') &&
		!strings.ContainsRune("_-+=/.,:%@", r)
}

// CheckOptions refuses options that would take the jobs' own place.
func CheckOptions(options []string) error {
	if len(options) > 0 && !strings.HasPrefix(options[0], "-") {
		return fmt.Errorf("%q is not an option of sbatch; write them as in --time=2:00:00", options[0])
	}
	for _, option := range options {
		if name, _, _ := strings.Cut(option, "="); name == "--array" || name == "--wrap" ||
			strings.HasPrefix(name, "-a") {
			return fmt.Errorf("leave out %s: the job array and its command are made for you", option)
		}
	}
	return nil
}

// script is what the job's node runs. Where sbatch cannot be given the log's
// name, the script sends its output there itself.
func (j Job) script(number string) string {
	if j.logPattern("") == "" {
		return fmt.Sprintf("#!/bin/sh\nexec %s >%s%s.log 2>&1\n", j.Command, Quote(j.Log), number)
	}
	return "#!/bin/sh\nexec " + j.Command + "\n"
}

// logPattern spells the log's name for sbatch. It is "" for a path with a backslash, which sbatch drops.
func (j Job) logPattern(number string) string {
	if strings.Contains(j.Log, `\`) {
		return ""
	}
	return strings.ReplaceAll(j.Log, "%", "%%") + number + ".log"
}

// call is the arguments and standard input of sbatch.
type call struct {
	arguments []string
	script    string
}

// newCall puts the user's options after the defaults, so that theirs hold.
func newCall(j Job, pattern, variable string, options []string) call {
	log := cmp.Or(j.logPattern(pattern), "/dev/null")
	return call{
		append([]string{"--parsable", "--job-name=" + j.Name, "--output=" + log}, options...), j.script(variable),
	}
}

func (b Batch) arrayCall() call {
	// Waiting for the last job is waiting for all.
	options := slices.DeleteFunc(slices.Clone(b.Options), func(option string) bool {
		return option == "--wait" || option == "-W"
	})
	return newCall(b.Array, "%A-%a", `"$SLURM_ARRAY_JOB_ID"-`+Task,
		append(options, "--array="+strings.Join(b.Tasks, ",")))
}

func (b Batch) lastCall() call { return newCall(b.Last, "%j", `"$SLURM_JOB_ID"`, b.Options) }

const afterAny = "--dependency=afterany:"

// Script returns a shell script that does what SubmitArray and SubmitLast do.
func (b Batch) Script() string {
	if len(b.Tasks) == 0 {
		return "#!/bin/sh\n" + b.lastCall().text("")
	}
	return "#!/bin/sh\n# Submits a job array, and a job that follows it. Run this with sh, not with sbatch.\nset " +
		"-e\n\n" +
		"submit_array() {\n" + b.arrayCall().text("") + "}\narray=$(submit_array)\necho \"$array\"\n\n" +
		b.lastCall().text(" "+afterAny+`"${array%%;*}"`)
}

func (c call) text(more string) string {
	end := "END"
	for strings.Contains(c.script, end) {
		end += "_"
	}
	return fmt.Sprintf("sbatch %s%s <<'%s'\n%s%[3]s\n", Quote(c.arguments...), more, end, c.script)
}

// SubmitArray submits the array, and returns its number.
func (b Batch) SubmitArray(ctx context.Context) (string, error) { return b.arrayCall().submit(ctx) }

// SubmitLast submits the job that follows an array, or "" for none, and returns its number.
func (b Batch) SubmitLast(ctx context.Context, array string) (string, error) {
	c := b.lastCall()
	if array != "" {
		c.arguments = append(c.arguments, afterAny+array)
	}
	return c.submit(ctx)
}

func (c call) submit(ctx context.Context) (string, error) {
	var complaint strings.Builder
	sbatch := exec.CommandContext(ctx, "sbatch", c.arguments...)
	sbatch.Stdin, sbatch.Stderr = strings.NewReader(c.script), &complaint
	answer, err := sbatch.Output()
	// A site's wrapper may say more, or not honour --parsable.
	number := regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;.*| on cluster .*)?$`).FindSubmatch(answer)
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case number != nil && err != nil: // with --wait
		return "", fmt.Errorf("job %s failed (%w); see its log", number[1], err)
	case number != nil:
		return string(number[1]), nil
	}
	return "", fmt.Errorf("sbatch did not take the job: %s",
		cmp.Or(strings.TrimSpace(complaint.String()+string(answer)), fmt.Sprint(err)))
}

// Installed reports whether there is an sbatch to call.
func Installed() bool {
	_, err := exec.LookPath("sbatch")
	return err == nil
}

// Queued reports whether any task of a job is waiting or running. If Slurm does not say, none is.
func Queued(ctx context.Context, job string) bool {
	ctx, stop := context.WithTimeout(ctx, 10*time.Second)
	defer stop()
	answer, err := exec.CommandContext(ctx, "squeue", "--noheader", "--states=PENDING,RUNNING,SUSPENDED,CONFIGURING",
		"--format=%i", "--jobs="+job).Output()
	return err == nil && strings.TrimSpace(string(answer)) != ""
}
