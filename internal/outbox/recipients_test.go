package outbox

import (
	"net/mail"
	"slices"
	"strings"
	"testing"

	"modald/sink"
	"modald/test/testbed"
)

func TestEachRecipientHasAPlaceThatOutlastsChangesToTheList(t *testing.T) {
	server := testbed.StartMail(t)
	// One outbox under the feed's own name is also what version 1 of the store has.
	d, raise := setUp(t, Destination{Name: "on-call", Sink: &recorder{down: true}})
	mailTo := func(recipients string) {
		s, err := sink.NewNotifier(sink.NotifierOptions{URL: "smtp://" + server.Addr + "/?from=modald@x.example&to=" + recipients})
		if err != nil {
			t.Fatal(err)
		}
		d.Set([]Destination{{Name: "on-call", Sink: s}}, neverMuted)
	}
	want := func(waiting, dropped int64, want ...string) {
		t.Helper()
		var got []string
		testbed.Eventually(t, "the mails", func() bool {
			for _, text := range server.Take() {
				letter, _ := mail.ReadMessage(strings.NewReader(text))
				_, subject, _ := strings.Cut(letter.Header.Get("Subject"), "(")
				got = append(got, letter.Header.Get("To")[1:2]+subject[:1])
			}
			behind := slices.DeleteFunc(slices.Clone(d.current()[0].drainers), func(r *drainer) bool { return d.store.Backlog(r.outbox).Waiting == 0 })
			return len(got) >= len(want) && d.Status()[0].Waiting == waiting && int64(len(behind)) == min(waiting, 1)
		})
		if slices.Sort(got); !slices.Equal(got, want) || d.Status()[0].Dropped != dropped {
			t.Fatalf("got %q, want %q; %+v", got, want, d.Status())
		}
	}
	server.Refuse("full@x.example", "452 mailbox full")
	server.Refuse("typo@x.example", "550 unknown")
	raise("1")
	mailTo("full@x.example,a@x.example")
	raise("2")
	want(2, 0, "a1", "a2")
	mailTo("full@x.example,a@x.example,b@x.example") // a newcomer gets only what is new
	raise("3")
	want(3, 0, "a3", "b3")
	server.Refuse("full@x.example", "")
	want(0, 0, "f1", "f2", "f3")
	mailTo("a@x.example,typo@x.example")
	raise("4")
	want(1, 0, "a4")
	mailTo("a@x.example,c@x.example") // the corrected address inherits
	want(0, 0, "c4")
	mailTo("a@x.example,typo@x.example")
	raise("5")
	want(1, 0, "a5")
	mailTo("a@x.example") // nobody inherits
	want(0, 1)
}
