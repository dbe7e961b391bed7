package browsertest

import (
	"fmt"
	"net/url"
	"strings"
	"sync"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
)

// watcher collects what a page should not do.
type watcher struct {
	mutex      sync.Mutex
	origin     string
	complaints []string
}

// originOf takes each file to be an origin of its own, and returns "" for an
// address that holds its own content.
func originOf(address string) string {
	scheme, _, _ := strings.Cut(address, ":")
	if scheme == "data" || scheme == "blob" || scheme == "about" {
		return ""
	}
	u, err := url.Parse(address)
	switch {
	case err != nil:
		return address
	case scheme == "file":
		return "file://" + u.Path
	}
	return u.Scheme + "://" + u.Host
}

func (w *watcher) expect(address string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.origin = originOf(address)
}

func (w *watcher) handle(event any) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if origin := originOf(e.Request.URL); origin != "" && origin != w.origin {
			w.complain("request to another origin: %s", e.Request.URL)
		}
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" || e.Type == "assert" {
			w.complain("console error: %s", describe(e.Args...))
		}
	case *runtime.EventExceptionThrown:
		w.complain("exception: %s %s", e.ExceptionDetails.Text, describe(e.ExceptionDetails.Exception))
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" {
			w.complain("browser error: %s %s", e.Entry.Text, e.Entry.URL)
		}
	case *page.EventJavascriptDialogOpening:
		w.complain("dialog: %s", e.Message)
	}
}

func describe(objects ...*runtime.RemoteObject) string {
	var words []string
	for _, object := range objects {
		if object != nil {
			words = append(words, string(object.Value)+object.Description)
		}
	}
	return strings.Join(words, " ")
}

func (w *watcher) complain(format string, args ...any) {
	w.complaints = append(w.complaints, fmt.Sprintf(format, args...))
}

func (w *watcher) take() []string {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	complaints := w.complaints
	w.complaints = nil
	return complaints
}
