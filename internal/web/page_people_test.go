//go:build integration

package web_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/web"
	"modald/internal/web/webtest"
)

// signIn opens the page as one of the team.
func (b *browser) signIn(site *webtest.Site, name string) {
	b.t.Helper()
	b.open(strings.Replace(site.URL, "//", fmt.Sprintf("//%s:%[1]s@", name), 1))
	b.awaitText("#account", name)
}

func TestPageShowsEachRoleItsControls(t *testing.T) {
	b := newBrowser(t)
	const operators = ".verdict .acknowledge, .verdict .comment, .mute"
	const engineers = ".verdict .accept, .reset, .reanalyse, [data-key='mode m1'], #backup a"
	for name, want := range map[string][2]int{"viewer": {0, 0}, "operator": {3, 0}, "engineer": {3, 5}} {
		b.signIn(bridge(t, team()), name)
		b.awaitText("#baseline", "armed since")
		b.awaitText("#alarms", "Mode m1 is low.")
		b.await("count(%q) === %d && count(%q) === %d", operators, want[0], engineers, want[1])
		if name == "viewer" {
			b.await("count('#alarms button, #baseline button, #head button') === 0 && count('a[href*=report]') > 0")
		}
	}
}

func TestTwoPeopleActOnOneAlarm(t *testing.T) {
	site, operator, engineer := bridge(t, team()), newBrowser(t), newBrowser(t)
	operator.signIn(site, "operator")
	engineer.signIn(site, "engineer")
	engineer.click(".verdict .accept")
	engineer.fill("#accept-comment", "new asphalt")

	operator.click(".verdict .acknowledge")
	operator.await("count('#ack-comment') && !count('#ack-by')")
	operator.fill("#ack-comment", "crew sent")
	operator.click("#ack-send")
	operator.awaitText(".verdict", "by operator: “crew sent”")

	// The engineer's dialog still shows the small fall.
	site.Worsen("a1", "Mode m1 is 13% low.")
	engineer.awaitText(".verdict", "Critical alarm")
	engineer.click("#accept-send")
	engineer.awaitText("dialog", "Nothing was changed", "13% low")
	engineer.look("stale")
	engineer.click("dialog button")
	engineer.click(".verdict .accept")
	engineer.await("text('dialog').includes('13%% low') && document.querySelector('#accept-comment').value === 'new asphalt'")
	engineer.click("#accept-send")

	operator.awaitText("#alarms", "Accepted after")
	operator.click("#alarms .comment")
	operator.fill("#comment-comment", "crew back")
	operator.click("#comment-send")
	for _, b := range []*browser{operator, engineer} {
		b.awaitText("#alarms", "by operator: “crew sent”", "by engineer: “new asphalt”", "by operator: “crew back”")
	}
	operator.await("count('.unaccept') === 0")
	engineer.click("#alarms summary")
	engineer.awaitText("#alarms", "Raised as warning", "Escalated as critical", "Undo the accept")
	engineer.look("history")
}

func TestEditSavesOnlyWhatWasEdited(t *testing.T) {
	site, b := bridge(t, web.Options{}), newBrowser(t)
	b.open(site.URL)
	b.click("[data-key='mode m1']")
	b.click("#mode-ignore")
	b.click("dialog button")
	b.click("[data-key='mode m1']")
	b.await("!document.querySelector('#mode-ignore').checked")
	fetch[api.Baselines](t, site, "POST /api/v1/mode", `{"id": "m1", "label": "a colleague’s"}`)
	b.click("#mode-ignore")
	b.click("#mode-send")
	b.awaitText("#baseline", "raises no alarm", "a colleague’s")
}

func TestAPhoneShowsWhatMattersOnItsFirstScreen(t *testing.T) {
	site, b := webtest.New(t, web.Options{}), newBrowser(t)
	site.Add("bridge", 12)
	alarm := site.Raise("bridge", "a1", alerts.KindDrift, "All five modes have dropped in frequency by about 3%. "+strings.Repeat("Mode m1 is at 2.009 Hz, where 2.071 Hz is expected. ", 7))
	alarm.Advice = strings.Repeat("Have the structure inspected by an engineer. ", 4)
	site.Record(alarm)
	fetch[alerts.Mute](t, site, "POST /api/v1/mute", `{"for": "1h"}`)
	site.EditStructure("bridge", func(s *api.Structure) { s.LastData = time.Now().Add(-5 * time.Hour) })
	site.Add("other", 1)
	run(b, chromedp.EmulateViewport(375, 667, chromedp.EmulateMobile))
	b.open(site.URL)
	b.awaitText(".structure", "In alarm", "Also not being heard")
	b.click(".structure a")
	b.awaitText("#head", "Muted until", "Also not being heard", "Raised 14 Mar 2019")
	b.await(`(([ack, muted, mute]) => ack.bottom < innerHeight && muted.bottom < innerHeight && ack.top < mute.top)(
		['.verdict .acknowledge', '.unmute', '.mute'].map(s => document.querySelector(s).getBoundingClientRect()))`)
	b.look("phone-alarm")
}
