//go:build integration

package web_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"modald/test/testbed"
)

var screenshots = flag.String("screenshots", "", "a folder in which to save what the browser shows")

// browser is one tab of a headless Chromium. An exception, a dialog or a breach of the content policy fails the test.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testbed.Program(t, "chromium")),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	var mu sync.Mutex
	var faults []string
	ctx, stopTab := chromedp.NewContext(ctx, chromedp.WithListener(func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, fmt.Sprintf("exception: %s %+v", e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
		case *page.EventJavascriptDialogOpening:
			faults = append(faults, "a script opened a dialog: "+e.Message)
		case *log.EventEntryAdded:
			if e.Entry.Level == "error" && e.Entry.Source != "network" {
				faults = append(faults, e.Entry.Text)
			}
		}
	}))
	t.Cleanup(func() {
		stopTab()
		stopBrowser()
		mu.Lock()
		defer mu.Unlock()
		for _, fault := range faults {
			t.Error(fault)
		}
	})
	b := &browser{t, ctx}
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(1280, 800)); err != nil {
		t.Fatal(err)
	}
	return b
}

func run[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 2*time.Minute)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return value
}

func (b *browser) open(address string) {
	b.t.Helper()
	run(b, chromedp.Navigate("about:blank"))
	run(b, chromedp.Navigate(address))
}

// await waits until a JavaScript expression is true. In it, text(selector) is what an element shows, and count(selector) how many there are.
func (b *browser) await(format string, args ...any) {
	b.t.Helper()
	condition := fmt.Sprintf(format, args...)
	testbed.Eventually(b.t, condition, func() bool {
		return run(b, chromedp.Evaluate[bool](`{
			const text = s => document.querySelector(s)?.innerText ?? '', count = s => document.querySelectorAll(s).length;
			Boolean(`+condition+`) }`))
	})
}

func (b *browser) awaitText(selector string, texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.await("text(%q).includes(%q)", selector, text)
	}
}

// click finds and clicks in one step, since the page may redraw in between.
func (b *browser) click(selector string) {
	b.t.Helper()
	b.await("count(%q) && (document.querySelector(%[1]q).click(), true)", selector)
}

// fill replaces what a field holds, as a person's choice or typing would.
func (b *browser) fill(selector, value string) {
	b.t.Helper()
	b.await("count(%q) && (e => (e.value = %q, e.dispatchEvent(new Event('change'))))(document.querySelector(%[1]q))", selector, value)
}

// drag presses the mouse at one share of a chart's width and lets go at another. At the same share it clicks.
func (b *browser) drag(selector string, from, to float64) {
	b.t.Helper()
	b.await("count(%q)", selector)
	box := run(b, chromedp.Evaluate[[]float64](fmt.Sprintf(`(e => (e.scrollIntoView({block: 'center'}), (r => [r.left, r.width, r.top + r.height / 2])(e.getBoundingClientRect())))(
		document.querySelector(%q))`, selector)))
	for i, kind := range []input.DispatchMouseEventType{"mousePressed", "mouseMoved", "mouseReleased"} {
		event := input.DispatchMouseEventParams{Type: kind, X: box[0] + box[1]*[]float64{from, to, to}[i], Y: box[2], Button: "left", ClickCount: 1}
		if _, err := chromedp.Call(b.ctx, input.DispatchMouseEvent, event); err != nil {
			b.t.Fatal(err)
		}
	}
}

func (b *browser) useDarkMode() {
	b.t.Helper()
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}},
	}); err != nil {
		b.t.Fatal(err)
	}
}

// look checks that nothing is wider than the screen or shows a missing value, and saves a screenshot if asked to.
func (b *browser) look(name string) {
	b.t.Helper()
	b.await("!text('body').includes('Loading')")
	b.await("document.documentElement.scrollWidth <= visualViewport.width * visualViewport.scale && visualViewport.scale === 1")
	b.await(`!/NaN|undefined|Infinity|null|Invalid Date|\[object/.test(document.body.innerHTML)`)
	if *screenshots != "" {
		if err := os.WriteFile(filepath.Join(*screenshots, name+".png"), run(b, chromedp.FullScreenshot(100)), 0o644); err != nil {
			b.t.Fatal(err)
		}
	}
}
