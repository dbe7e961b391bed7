// Package explore serves the explorer: a local page whose sliders rerun a scenario.
//
// The page holds the scenario's text and sends it with each run, so the server
// keeps no results. It answers in lines of JSON, each sent as soon as it is known:
// the text as the sliders changed it, the setup, the paths, and last the ending,
// which waits for the proofs of traps.
package explore

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
)

//go:embed page
var pageFiles embed.FS

// mostRequestBytes leaves room for the escapes of JSON in a scenario of the largest size.
const mostRequestBytes = 2 * document.MaxBytes

// Server is the explorer's http.Handler.
type Server struct {
	file    *userFile // nil if only examples are shown
	example string    // the one shown first, if there is no file

	user       int  // who started it
	knowsUsers bool // and so answers no other

	limits  limits
	queue   runQueue
	sources sourceCache
	handler http.Handler
}

// ForExample returns a server that starts with a built-in example, and reads nothing from disk.
func ForExample(name string) *Server {
	s := &Server{example: name, user: os.Geteuid(), limits: defaultLimits()}
	page, _ := fs.Sub(pageFiles, "page") // the name is valid
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(page))
	mux.HandleFunc("GET /scenarios", s.serveScenarios)
	mux.HandleFunc("POST /run", s.serveRun)
	s.handler = guard(mux)
	return s
}

// ForFile returns a server that starts with a scenario file, mistakes and all,
// and reads only that file's folder. Its error is document.Problems.
func ForFile(path string) (*Server, error) {
	file, err := openUserFile(path)
	if err != nil {
		return nil, document.Problems{{File: path, Message: err.Error()}}
	}
	s := ForExample("")
	s.file = file
	return s, nil
}

// Close releases the scenario's folder.
func (s *Server) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.folder.Close()
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// Serve answers requests until ctx ends, which also cancels any run. That is no error.
// See KnowsUsers for whom it answers.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: s, BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	s.knowsUsers = KnowsUsers(listener)
	if s.knowsUsers {
		server.ConnContext = func(ctx context.Context, c net.Conn) context.Context { return withOwner(ctx, c, s.user) }
	}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// choice is a scenario that the page offers.
type choice struct {
	Example string `json:"example"` // "" for the user's file
	File    string `json:"file"`
	Text    string `json:"text"`
	First   bool   `json:"first"`
}

func (s *Server) serveScenarios(w http.ResponseWriter, _ *http.Request) {
	var choices []choice
	if s.file != nil {
		choices = append(choices, choice{File: s.file.name, Text: s.file.text(), First: true})
	}
	for _, name := range examples.Names() {
		doc, _, err := examples.Read(name)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		choices = append(choices, choice{Example: name, File: doc.File, Text: doc.String(), First: name == s.example})
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(choices) // it fails only if the page has gone
}

func (s *Server) serveRun(w http.ResponseWriter, r *http.Request) {
	var request request
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, mostRequestBytes))
	decoder.DisallowUnknownFields()
	var tooLarge *http.MaxBytesError
	if err := decoder.Decode(&request); errors.As(err, &tooLarge) {
		http.Error(w, "the scenario is too long; put long lists of numbers in a data file",
			http.StatusRequestEntityTooLarge)
		return
	} else if err != nil {
		http.Error(w, "this is not a request for a run: "+err.Error(), http.StatusBadRequest)
		return
	}
	request.Sent = cmp.Or(request.Sent, float64(time.Now().UnixMicro())/1000)

	// A page that has stopped reading must not hold up the runs that follow.
	const writeTimeout = 10 * time.Second
	w.Header().Set("Content-Type", "application/x-ndjson")
	controller, encoder := http.NewResponseController(w), json.NewEncoder(w)
	send := func(m message) error {
		_ = controller.SetWriteDeadline(time.Now().Add(writeTimeout)) // not every writer has deadlines
		if err := encoder.Encode(m); err != nil {
			return err
		}
		return controller.Flush()
	}
	if err := s.answer(r.Context(), &request, send); err != nil {
		_ = send(message{Problems: problemsOf(err)}) // it fails only if the page has gone
	}
}
