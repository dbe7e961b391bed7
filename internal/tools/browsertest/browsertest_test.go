package browsertest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func serve(t *testing.T, page string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page) }))
	t.Cleanup(server.Close)
	return server.URL
}

func TestComplaints(t *testing.T) {
	other := serve(t, "")
	p := Open(t,
		serve(t, `<!doctype html><title>quiet</title><script>fetch("/own").then(() => window.done = true)</script>`))
	p.Wait("window.done")
	if title, complaints := Eval[string](p, "document.title"), p.Complaints(); title != "quiet" || complaints != nil {
		t.Fatalf("title %q, complaints %q", title, complaints)
	}
	p.Load(serve(t, `<!doctype html><img src="`+other+
		`/pixel"><script>console.error("first"); throw new Error("second")</script>`))
	complaints := strings.Join(p.Complaints(), "\n")
	for _, want := range []string{"another origin: " + other + "/pixel", `console error: "first"`, "Error: second"} {
		if !strings.Contains(complaints, want) {
			t.Errorf("no %q among:\n%s", want, complaints)
		}
	}
}
