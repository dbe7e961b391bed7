// Package slurm submits an array of jobs to the Slurm scheduler, and one more
// job that runs when they have all ended.
package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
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
	Record      string   // the absolute path of the file in which Script keeps the ID of the array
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
	unset     []string // variables of the environment that sbatch must not read
}

// newCall puts the user's options after the defaults, so that theirs hold.
func newCall(j Job, pattern, variable string, options []string) call {
	log := cmp.Or(j.logPattern(pattern), "/dev/null")
	defaults := []string{"--parsable", "--job-name=" + j.Name, "--output=" + log}
	// A quiet sbatch does not tell the job's number.
	return call{append(defaults, quiet.removeFrom(options)...), j.script(variable), []string{"SBATCH_ARRAY_INX"}}
}

// arrayCall never waits: the tasks cannot start on the folder while it is being
// submitted, and waiting for the last job is waiting for all.
func (b Batch) arrayCall() call {
	options := append(wait.removeFrom(b.Options), "--array="+strings.Join(b.Tasks, ","))
	c := newCall(b.Array, "%A-%a", `"$SLURM_ARRAY_JOB_ID"-`+Task, options)
	c.unset = append(c.unset, "SBATCH_WAIT")
	return c
}

func (b Batch) lastCall() call { return newCall(b.Last, "%j", `"$SLURM_JOB_ID"`, b.Options) }

const afterAny = "--dependency=afterany:"

// scriptOutline takes the record, the arguments of squeue, and the two calls of sbatch.
const scriptOutline = `#!/bin/sh
# Submits a job array, and a job that follows it. Run this with sh, not with sbatch.
set -e

# The record names the last array, so that no second one is submitted beside it.
record=%s
split() {
	job=${1%%%%;*} cluster=
	case $1 in *';'?*) cluster=--clusters=${1#*;} ;; esac
}
if [ ! -d "${record%%/*}" ]; then
	echo "This work is finished, or has been removed." >&2
	exit 2
fi
if [ -s "$record" ]; then
	split "$(cat "$record")"
	if squeue %s $cluster --jobs="$job" 2>/dev/null | grep -q '^ *[0-9]'; then
		echo "This work is still queued or running; wait for it, or stop it with: scancel" $cluster "$job" >&2
		exit 2
	fi
fi

submit_array() {
%s}
answer=$(submit_array)
array=$(echo "$answer" | sed -n 's/^Submitted batch job //; s/ on cluster /;/; /^[0-9][0-9]*\(;.*\)*$/p')
echo "${array:?sbatch named no job: $answer}"
echo "$array" >"$record"
split "$array"

%s`

// Script returns a shell script that does what SubmitArray and SubmitLast do, unless the array in Record is queued.
func (b Batch) Script() string {
	if len(b.Tasks) == 0 {
		return "#!/bin/sh\n" + b.lastCall().text("")
	}
	return fmt.Sprintf(scriptOutline, Quote(b.Record), Quote(listJobs...), b.arrayCall().text(""),
		b.lastCall().text(" $cluster "+afterAny+`"$job"`))
}

func (c call) text(more string) string {
	end := "END"
	for strings.Contains(c.script, end) {
		end += "_"
	}
	return fmt.Sprintf("unset %s\nsbatch %s%s <<'%s'\n%s%[4]s\n", Quote(c.unset...), Quote(c.arguments...), more, end,
		c.script)
}

// SubmitArray submits the array.
func (b Batch) SubmitArray(ctx context.Context) (ID, error) { return b.arrayCall().submit(ctx) }

// SubmitLast submits the job that follows an array, on that array's cluster. The array is "" if there is none.
func (b Batch) SubmitLast(ctx context.Context, array ID) (ID, error) {
	c := b.lastCall()
	if array != "" {
		c.arguments = slices.Concat(c.arguments, array.where(), []string{afterAny + array.Number()})
	}
	return c.submit(ctx)
}

// submitted allows for a site's wrapper, which may say more, or not honour --parsable.
var submitted = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S*))?\s*$`)

func (c call) submit(ctx context.Context) (ID, error) {
	var complaint strings.Builder
	sbatch := exec.CommandContext(ctx, "sbatch", c.arguments...)
	sbatch.Stdin, sbatch.Stderr = strings.NewReader(c.script), &complaint
	sbatch.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(c.unset, name)
	})
	answer, err := sbatch.Output()
	job := submitted.FindStringSubmatch(string(answer))
	said := strings.TrimSpace(complaint.String() + string(answer))
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case job != nil && err != nil: // with --wait
		return "", fmt.Errorf("job %s failed (%w); see its log", job[1], err)
	case job != nil:
		return ID(strings.TrimSuffix(job[1]+";"+job[2], ";")), nil
	case err == nil:
		return "", fmt.Errorf("sbatch named no job, so ask squeue whether there is one; it said %q", said)
	}
	return "", fmt.Errorf("sbatch did not take the job: %s", cmp.Or(said, err.Error()))
}

// Installed reports whether there is an sbatch to call.
func Installed() bool {
	_, err := exec.LookPath("sbatch")
	return err == nil
}
