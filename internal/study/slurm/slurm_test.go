//go:build unix

package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// fakeSlurm puts an sbatch and an squeue on PATH that note their calls, and returns a reader of those.
func fakeSlurm(t *testing.T, sbatch, squeue string) (calls func() []string) {
	t.Helper()
	dir := t.TempDir()
	log := filepath.Join(dir, "calls")
	for name, body := range map[string]string{"sbatch": sbatch, "squeue": squeue} {
		script := "#!/bin/sh\necho \"" + name + " wait=$SBATCH_WAIT $*\" >>" + Quote(log) + "\n" + body + "\n"
		if err := os.WriteFile(filepath.Join(dir, name), []byte(script), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	return func() []string {
		text, _ := os.ReadFile(log)
		os.Remove(log)
		return strings.Split(strings.TrimSpace(string(text)), "\n")
	}
}

func TestTheScriptAndTheSubmissionMakeTheSameCalls(t *testing.T) {
	for _, answer := range []string{"7;east", "Welcome\nSubmitted batch job 7 on cluster east"} {
		calls := fakeSlurm(t, "echo "+Quote(answer), "echo 'CLUSTER: east'; echo 7_1")
		t.Setenv("SBATCH_WAIT", "1")
		b := Batch{
			Array: Job{"a", "true", "/a%"}, Last: Job{"b", "true", "/b"}, Tasks: []string{"1-5", "7"},
			Options: []string{"--quiet", "-WH", "--time=1"}, Record: filepath.Join(t.TempDir(), "it's a record"),
		}
		want := []string{
			"sbatch wait= --parsable --job-name=a --output=/a%%%A-%a.log -H --time=1 --array=1-5,7",
			"sbatch wait=1 --parsable --job-name=b --output=/b%j.log -WH --time=1 --clusters=east " + afterAny + "7",
		}
		array, err := b.SubmitArray(t.Context())
		if err == nil {
			_, err = b.SubmitLast(t.Context(), array)
		}
		if got := calls(); err != nil || array != "7;east" || !slices.Equal(got, want) {
			t.Errorf("submitting gave %q, %v and the calls %q", array, err, got)
		}
		said, err := exec.Command("sh", "-c", b.Script()).CombinedOutput()
		if got := calls(); err != nil || !slices.Equal(got, want) {
			t.Errorf("the script gave %v, %s and the calls %q", err, said, got)
		}
		said, err = exec.Command("sh", "-c", b.Script()).CombinedOutput()
		if got := calls(); err == nil || len(got) != 1 || !strings.Contains(string(said), array.CancelCommand()) {
			t.Errorf("a second time, the script gave %v, %s and the calls %q", err, said, got)
		}
	}
}

func TestQueued(t *testing.T) {
	for squeue, want := range map[string]bool{
		"echo '7_[1-3]'": true, "echo 'CLUSTER: east'": false, "true": false, "echo invalid job; exit 1": false,
	} {
		calls := fakeSlurm(t, "", squeue)
		if Queued(t.Context(), "7;east") != want || !strings.HasSuffix(calls()[0], "--clusters=east --jobs=7") {
			t.Errorf("%s: want %v, from the job's own cluster", squeue, want)
		}
	}
}

func TestFailuresOfSbatchAreExplained(t *testing.T) {
	for sbatch, want := range map[string]string{
		"echo no such partition >&2; exit 1": "did not take the job: no such partition",
		"echo 8; exit 3":                     "job 8 failed",
		"true":                               "named no job",
	} {
		fakeSlurm(t, sbatch, "")
		if _, err := (Batch{}).SubmitLast(t.Context(), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", sbatch, err)
		}
	}
}

func TestOptions(t *testing.T) {
	for _, option := range []string{"--array=1", "--arr", "-a1", "-Ha", "--wrap=x", "time"} {
		if CheckOptions([]string{option}) == nil {
			t.Errorf("%s was accepted", option)
		}
	}
	kept := []string{"--account=a", "-A", "arts", "--qos=q", "-JQuiet", "--wait-all-nodes=1", "-"}
	all := append([]string{"-Q", "--qui", "--wait", "-QW"}, kept...)
	if got := wait.removeFrom(quiet.removeFrom(all)); CheckOptions(all) != nil || !slices.Equal(got, kept) {
		t.Errorf("got %q, %v", got, CheckOptions(all))
	}
}

func TestAQuotedWordReachesTheCommandAsItIs(t *testing.T) {
	words := rapid.StringOf(rapid.RuneFrom([]rune("a é'\"\\$`*~#;&|()<>!{}\n\t%=")))
	rapid.Check(t, func(t *rapid.T) {
		word := words.Draw(t, "word")
		if got, err := exec.Command("sh", "-c", "printf [%s] "+Quote(word)).Output(); string(got) != "["+word+"]" {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}
