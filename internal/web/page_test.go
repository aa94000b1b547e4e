//go:build integration

package web_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/store"
	"modald/internal/web"
	"modald/internal/web/webtest"
	"modald/sink"
)

func detail(site *webtest.Site, name string) string { return site.URL + "/#/?" + api.Of(name).Encode() }

// fleet has a structure in every condition.
func fleet(t *testing.T) *webtest.Site {
	site := webtest.New(t, web.Options{})
	for _, name := range []string{"Harbour footbridge", "Water tower", "A7/km 12.5", markup} {
		site.Add(name, 300)
		site.EditStructure(name, func(s *api.Structure) { s.LastData = time.Now() })
	}
	site.Add("New mast", 0)
	site.Add("Library", 2)
	site.EditStructure("Library", func(s *api.Structure) {
		s.Baseline.Armed, s.Baseline.Progress, s.Baseline.ArmsAt = false, 0.4, webtest.End().AddDate(0, 0, 8)
		s.Mutes = []alerts.Mute{{From: time.Now(), Until: time.Now().Add(time.Hour), Reason: markup}}
	})
	site.EditStructure("Water tower", func(s *api.Structure) { s.LastData = time.Now().Add(-5 * time.Hour) })
	site.Record(alerts.Alarm{ID: "e1", Structure: markup, Kind: alerts.KindEvent, Severity: alerts.Info, State: alerts.Closed,
		Start: webtest.End().Add(-50 * time.Hour), End: new(webtest.End().Add(-48 * time.Hour)), File: "e1.csv", Message: "Strong motion: " + markup})
	site.Raise(markup, "d1", alerts.KindDrift, "Mode m2 (3.57 Hz) is 1.4% below the expected 3.62 Hz.")
	site.Edit(func(s *api.Status) {
		s.Unusable = []api.Unusable{{Topic: "shm/" + markup, Reason: "the message is empty", Time: time.Now(), Count: 3}}
	})
	return site
}

func TestPageLeadsFromTheFleetToAnAcknowledgement(t *testing.T) {
	site, b := fleet(t), newBrowser(t)
	b.open(site.URL)
	b.awaitText(".verdict", "2 structures need attention")
	b.awaitText(".structure", markup, "In alarm", "1.4% below")
	b.awaitText(".grid", "Fine", "Still learning", "Not being heard", "5 h ago", "Waiting for data", "Muted until")
	b.awaitText("#notices", "3 messages could not be used", "shm/"+markup)
	b.await("count('main img') === 0")
	b.look("overview")

	b.click(".structure a")
	b.awaitText("h1", markup)
	b.await("count('.strip') === 6 && count('.strip .band[d^=M]') === 5 && count('.chart .onset') === 2")
	b.await("count('#spectrum .mode') === 5 && count('#spectrum .harmonic') === 1 && count('#modes .shape') === 5")
	b.awaitText("#modes", "±")
	b.awaitText("#channels", "midspan", "Sensor OK")
	b.awaitText("#alarms", "Strong motion: "+markup, "Raw samples", "Closed after 2 h")
	b.look("structure")

	b.click("#alarms .acknowledge")
	run(b, chromedp.SendKeys("#ack-comment", markup))
	b.look("acknowledge")
	b.click("#ack-send")
	b.awaitText("#alarms", "Acknowledged", "“"+markup+"”")
	b.awaitText(".verdict", "In alarm")
	b.await("count('main img') === 0 && count('dialog[open]') === 0")

	for span, ticks := range map[string]string{"1h": ":30", "365d": "2018"} {
		b.click(fmt.Sprintf("[data-key='%s']", span))
		b.await("document.querySelector('#trend .chart')?.textContent.includes(%q)", ticks)
		b.look("range-" + span)
	}
	for _, link := range run(b, chromedp.Evaluate[[]string](`[...document.querySelectorAll('a[href*=export]')].map(a => a.search)`)) {
		if rows := table(t, site, link); len(rows) < 2 {
			t.Errorf("%s downloads %q", link, rows)
		}
	}
}

func TestPageOnAPhoneInTheDark(t *testing.T) {
	site, b := fleet(t), newBrowser(t)
	run(b, chromedp.EmulateViewport(375, 740, chromedp.EmulateMobile))
	b.useDarkMode()
	b.open(site.URL)
	b.await("count('.structure') === 6 && getComputedStyle(document.body).backgroundColor === 'rgb(14, 19, 25)'")
	b.look("phone-overview")
	b.click(".structure a")
	b.await("count('.strip') === 6 && count('#modes .shape') === 5")
	b.look("phone-structure")
	run(b, chromedp.EmulateViewport(1280, 800))
	b.await("document.querySelector('#trend .chart svg').clientWidth > 1000")
	b.look("dark-structure")
}

func TestPageShowsAYear(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("bridge", int(366*24*time.Hour/webtest.Every))
	for _, days := range []int{-300, -170, -168, -20} {
		start := webtest.End().AddDate(0, 0, days)
		site.Record(alerts.Alarm{ID: fmt.Sprint("s", days), Structure: "bridge", Kind: alerts.KindSensor, Severity: alerts.Warning,
			State: alerts.Closed, Start: start, End: new(start.Add(30 * time.Hour)), Message: "Channel west is flat."})
	}
	b.open(site.URL)
	b.click("[data-key='365d']")
	b.await("count('.chart .onset') === 4 && count('.chart .flag') === 4") // two are too close for both labels, and learning has one
	b.await("document.querySelector('.strip .measured').getBBox().width > 1000")
	b.awaitText("#trend .legend", "means of 24 h")
	b.look("year")
}

func TestPageShowsManyModesOnRequest(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("bridge", 6)
	latest, err := site.Store.Latest("bridge")
	if err != nil {
		t.Fatal(err)
	}
	crowded := latest.Result
	crowded.Time = crowded.Time.Add(webtest.Every)
	for i := range 25 {
		mode := crowded.Modes[4]
		mode.ID, mode.FrequencyHz, mode.Expected = fmt.Sprint("m", 6+i), 14+0.4*float64(i), nil
		crowded.Modes = append(crowded.Modes, mode)
	}
	site.Store.Commit(store.Commit{Structure: "bridge", Result: &crowded, Spectrum: latest.Spectrum})
	alarm := site.Raise("bridge", "d1", alerts.KindDrift, "Mode m30 is low.")
	alarm.Modes = []alerts.ModeChange{{ID: "m30"}}
	site.Record(alarm)
	b.open(site.URL)
	b.await("count('.strip') === 9 && /Mode m5.*Mode m30/.test(document.querySelector('.chart').textContent)")
	b.look("many-modes")
	b.click("[data-key=all-strips]")
	b.await("count('.strip') === 31 && count('#spectrum .mode text') === 30")
}

func TestPageExplainsWhatIsEmpty(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("mast", 0)
	b.open(detail(site, "mast"))
	b.awaitText("main", "Waiting for the first samples on shm/{channel}", "No results yet", "No spectrum yet", "No modes yet",
		"No alarms so far", "Nothing learnt yet")
	b.look("empty")

	failed := sink.Result{Time: webtest.End(), Failure: "no channel is usable", Channels: []sink.Channel{{Name: "west", Fault: "flat"}}}
	site.Store.Commit(store.Commit{Structure: "mast", Result: &failed})
	site.EditStructure("mast", func(s *api.Structure) { s.LastData, s.LastResult, s.Problem = time.Now(), failed.Time, failed.Failure })
	b.awaitText("main", "no usable signal", "no channel is usable", "Faulty", "Flat", "No modes in the latest window")
	b.look("failed")

	site.Edit(func(s *api.Status) { s.Structures = nil })
	b.awaitText("main", "No such structure")
	b.click(".brand")
	b.awaitText("main", "No structure is configured")
}

func TestPageFollowsTheDaemonAndAdmitsLosingIt(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("bridge", 6)
	var hang atomic.Bool
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if hang.Load() {
			<-r.Context().Done()
			return
		}
		site.Config.Handler.ServeHTTP(w, r)
	}))
	defer front.Close()
	b.open(front.URL)
	b.awaitText("h1", "bridge")
	site.Add("tower", 6)
	b.awaitText(".verdict", "All 2 structures are fine")
	site.EditStructure("tower", func(s *api.Structure) { s.Unknown = "Mode m1 is not found." })
	b.awaitText(".structure", "Not known", "Mode m1 is not found.")
	site.EditStructure("tower", func(s *api.Structure) { s.Unknown = "" })
	const lost = "text('#lost').includes('No connection') && count('.verdict.unknown') && !count('.structure.fine') && document.title.startsWith('No connection')"

	hang.Store(true)
	b.await(lost)
	b.look("lost")
	hang.Store(false)
	b.await("count('#lost[hidden]') && count('.verdict.fine')")

	site.Raise("bridge", "s1", alerts.KindSensor, "Channel west is flat.")
	b.awaitText(".structure", "In alarm", "A sensor is faulty. Channel west is flat.")
	b.click(".structure a")
	b.awaitText("#channels", "Sensor OK")
	front.Close()
	b.await(lost)
	b.look("lost-structure")
}

func TestPageWorksWithAPasswordBehindAProxysPrefix(t *testing.T) {
	site, b := bridge(t, web.Options{HTTP: config.HTTP{Listener: config.Listener{Username: "op", Password: "sesame"}}}), newBrowser(t)
	target := &url.URL{Scheme: "http", Host: site.Listener.Addr().String()}
	proxy := httptest.NewServer(http.StripPrefix("/shm", httputil.NewSingleHostReverseProxy(target)))
	defer proxy.Close()
	b.open(strings.Replace(proxy.URL, "//", "//op:sesame@", 1) + "/shm/#/?structure=bridge")
	b.click(".acknowledge")
	b.click("#ack-send")
	b.awaitText("#alarms", "Acknowledged")
}

func TestAnotherOriginsPageChangesNothing(t *testing.T) {
	site, b := bridge(t, web.Options{}), newBrowser(t)
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<p>other") }))
	defer other.Close()
	b.open(other.URL)
	for _, c := range changes {
		if path, ok := strings.CutPrefix(c.route, "POST "); ok {
			// The browser sends the request, and then refuses this page the answer.
			run(b, chromedp.Evaluate[bool](fmt.Sprintf("fetch(%q, {method: 'POST', mode: 'no-cors', body: %q}).catch(() => {}).then(() => true)",
				site.URL+path, c.body), chromedp.EvalAwaitPromise))
		}
	}
	assertUnchanged(t, site)
}
