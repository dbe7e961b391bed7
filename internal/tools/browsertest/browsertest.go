// Package browsertest drives a page in headless Chromium, for tests.
//
// A test fails when it ends if its page wrote an error to the console or asked
// for anything beyond its own origin. Where there is no browser, it is skipped.
package browsertest

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// waitLimit is how long Wait waits.
const waitLimit = 30 * time.Second

// Page is the one tab of a browser that ends with the test.
type Page struct {
	t       testing.TB
	ctx     context.Context
	watcher watcher
}

// Open starts a browser and loads an http or file URL in a window of 1280 by 900.
func Open(t testing.TB, url string) *Page {
	t.Helper()
	const lifetime = 5 * time.Minute
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(findBrowser(t)), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // Chromium refuses to start as root with its sandbox
	ctx, cancel := context.WithTimeout(context.Background(), lifetime)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	p := &Page{t: t, ctx: ctx}
	if err := chromedp.Listen(ctx, p.watcher.handle); err != nil {
		t.Fatalf("starting the browser: %v", err)
	}
	t.Cleanup(func() {
		for _, complaint := range p.Complaints() {
			t.Error(complaint)
		}
	})
	p.Resize(1280, 900)
	p.Load(url)
	return p
}

func findBrowser(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("this test needs a browser, and there is no chromium on PATH")
	return ""
}

// Load goes to a URL, whose origin becomes the page's own.
func (p *Page) Load(url string) {
	p.t.Helper()
	p.watcher.expect(url)
	p.Do(chromedp.Navigate(url))
}

// Do runs chromedp actions, and ends the test if one fails.
func (p *Page) Do(actions ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, actions...); err != nil {
		p.t.Fatal(err)
	}
}

// Eval returns the value of a JavaScript expression, awaiting it if it is a promise.
func Eval[T any](p *Page, expression string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		p.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

// Run runs JavaScript statements.
func (p *Page) Run(script string) {
	p.t.Helper()
	Eval[chromedp.Void](p, "{"+script+"}")
}

// Wait waits until a JavaScript expression is truthy. It asks from outside,
// because a strict Content-Security-Policy forbids the eval of chromedp.Poll.
func (p *Page) Wait(expression string) {
	p.t.Helper()
	for began := time.Now(); !Eval[bool](p, "Boolean("+expression+")"); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > waitLimit {
			p.t.Fatalf("still false after %v: %s", waitLimit, expression)
		}
	}
}

// Resize sets the size of the window, in CSS pixels.
func (p *Page) Resize(width, height int64) {
	p.t.Helper()
	p.Do(chromedp.EmulateViewport(width, height))
}

// Complaints returns the console errors, uncaught exceptions, dialogs and
// requests to other origins so far, and forgets them.
func (p *Page) Complaints() []string { return p.watcher.take() }
