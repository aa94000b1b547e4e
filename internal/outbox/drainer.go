package outbox

import (
	"cmp"
	"context"
	"log/slog"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"modald/alerts"
	"modald/internal/store"
	"modald/sink"
)

const (
	// logInterval is the least time between two warnings of one kind about one destination.
	logInterval = 10 * time.Minute
	// archiveBatch is how many entries an archive gets at once. A feed gets
	// one, so that a failure repeats no message.
	archiveBatch = 64
	// deniedPatience is the share of its length so far that a feed waits out of
	// a denial. Servers lock an account whose wrong password is tried all day.
	deniedPatience = 10
	// lookEvery is how often a feed looks whether an open alarm is due. That also notices a mute's end, and a step of the clock.
	lookEvery = 250 * time.Millisecond
)

// pace holds the waits, which tests shorten.
type pace struct {
	// first and longest bound the wait between attempts, and longestDenied that after a denial.
	first, longest, longestDenied time.Duration
	// settle is how long after its own last failure a feed says nothing about
	// other destinations. When the uplink was down, they all recover in that time.
	// firstSettle is the same after a start or reload, which may have mended them.
	settle, firstSettle time.Duration
}

// usualPace has a short longest wait, because an alarm may be waiting for the uplink's return.
var usualPace = pace{
	first: 500 * time.Millisecond, longest: 15 * time.Second, longestDenied: 5 * time.Minute,
	settle: time.Minute, firstSettle: 3 * time.Second,
}

// after returns the wait that follows the given number of failures in a row.
// It is jittered, so that a fleet does not return to a server in step.
func (p pace) after(failures int) time.Duration {
	wait := time.Duration(min(math.Ldexp(float64(p.first), failures-1), float64(p.longest)))
	return wait - rand.N(wait/4)
}

// drainer empties one outbox.
type drainer struct {
	Destination
	recipient sink.Recipient
	outbox    string
	store     *store.Store
	log       *slog.Logger
	pace      pace
	// chaser is idle for an archive.
	chaser *chaser

	failureLog, refusalLog rate.Sometimes
	// warned is set if a failure was logged since the last delivery.
	warned bool

	// record is the goroutine's own. Others read the copy that it has published.
	record
	published atomic.Pointer[record]
}

// record is how a drainer has fared.
type record struct {
	sent, failures int64
	lastSuccess    time.Time
	// tried is set once it has delivered something, or found nothing to deliver.
	tried bool
	// err is that of the latest attempt. The failures in a row began at failingSince, and the last denials of them were denials.
	err            error
	failingSince   time.Time
	inRow, denials int
	// severity is that of the alarm that it last tried to send.
	severity alerts.Severity
	// refusal is why something was last set aside, at refusedAt.
	refusal   string
	refusedAt time.Time
}

// run drains the outbox whenever there is reason to. Once finish is closed it tries one last time.
func (d *drainer) run(ctx context.Context, finish <-chan struct{}) {
	for finishing := false; ; {
		err := d.drain(ctx)
		if finishing || ctx.Err() != nil {
			return
		}
		var retry, look <-chan time.Time
		queued := d.store.Queued(d.outbox)
		if err != nil {
			queued, retry = nil, time.After(d.failed(err))
		} else if len(d.chaser.active) > 0 {
			look = time.Tick(lookEvery)
		}
		for waiting := true; waiting; {
			waiting = false
			select {
			case <-queued:
			case <-retry:
			case <-look:
				waiting = d.chaser.next(time.Now()).Change == nil
			case <-finish:
				if sink.RetryAfter(err) > 0 {
					return
				}
				finishing = true
			case <-ctx.Done():
				return
			}
		}
	}
}

// drain sends until nothing is left to send or an attempt fails.
func (d *drainer) drain(ctx context.Context) (err error) {
	step := d.stepFeed
	if d.Archive {
		step = d.stepArchive
	}
	for more := true; more && err == nil; err = cmp.Or(err, ctx.Err()) {
		more, err = step(ctx)
	}
	// With nothing waiting it is no longer down, but a denial stands until it takes a message.
	if err == nil {
		if d.tried = true; d.denials == 0 {
			d.err, d.inRow = nil, 0
		}
		d.publish()
	}
	return err
}

func (d *drainer) stepArchive(ctx context.Context) (more bool, err error) {
	batch, err := d.store.Next(d.outbox, archiveBatch)
	if err != nil || batch.Empty() {
		return false, err
	}
	refused, err := d.Sink.Send(ctx, batch.Entries...)
	if err != nil {
		return false, err
	}
	d.store.Delivered(batch, refused)
	d.succeeded(len(batch.Entries), refused)
	return true, nil
}

// stepFeed deals with the head of the outbox or, if that is empty, with one alarm that is due to be chased.
// A reminder is never queued, so none piles up for a feed that is down, and none comes after the acknowledgement.
func (d *drainer) stepFeed(ctx context.Context) (more bool, err error) {
	notices, err := d.store.Notices(d.outbox)
	if err != nil {
		return false, err
	}
	batch, err := d.store.Next(d.outbox, 1)
	if err != nil {
		return false, err
	}
	// Read after the outbox, so that an alarm at its head which is not among them has closed.
	active, err := d.store.Alarms(store.AlarmFilter{Active: true})
	if err != nil {
		return false, err
	}
	c := d.chaser
	c.review(notices, active, time.Now())
	var entry sink.Entry
	if batch.Empty() {
		if d.store.Backlog(d.outbox).Waiting > 0 {
			return true, nil // it came meanwhile, and may be the close of an alarm that would now be forgotten
		}
		c.forgetClosed()
		entry = c.next(time.Now())
	} else if len(batch.Entries) > 0 && batch.Entries[0].Change != nil && c.passesOn(batch.Entries[0].Change.Alarm, time.Now()) {
		entry = batch.Entries[0]
	}
	d.store.SetNotices(d.outbox, c.notices)
	var refused []sink.Refusal
	if entry.Change != nil {
		if refused, err = d.tell(ctx, entry); err != nil {
			return false, err
		}
	}
	if !batch.Empty() || refused != nil {
		d.store.Delivered(batch, refused)
	}
	return !batch.Empty() || entry.Change != nil, nil
}

func (d *drainer) tell(ctx context.Context, entry sink.Entry) ([]sink.Refusal, error) {
	change := *entry.Change
	if entry.Change = &change; d.AlarmURL != "" {
		change.Alarm.URL = d.AlarmURL + change.Alarm.ID
	}
	d.severity = change.Alarm.Severity
	d.publish()
	refused, err := d.recipient.Sink.Send(ctx, entry)
	if err != nil || d.err != nil {
		d.chaser.settledAt = time.Now().Add(d.pace.settle)
	}
	if err != nil {
		return nil, err
	}
	d.chaser.told(change.Alarm.ID, time.Now())
	d.store.SetNotices(d.outbox, d.chaser.notices)
	d.succeeded(1, refused)
	return refused, nil
}

func (d *drainer) publish()       { d.published.Store(new(d.record)) }
func (d *drainer) report() record { return *cmp.Or(d.published.Load(), new(record)) }

// failed notes a failure, and returns the wait before the next attempt.
func (d *drainer) failed(err error) time.Duration {
	defer d.publish()
	d.failureLog.Do(func() {
		d.log.Warn("cannot deliver; the entries are kept and will be sent later", "error", err, "waiting", d.store.Backlog(d.outbox).Waiting)
		d.warned = true
	})
	if d.err == nil {
		d.failingSince = time.Now()
	}
	d.err, d.failures, d.inRow, d.denials = err, d.failures+1, d.inRow+1, d.denials+1
	wait := max(d.pace.after(d.inRow), sink.RetryAfter(err))
	if !sink.Denied(err) {
		d.denials = 0
	} else if !d.Archive {
		wait = max(wait, min(time.Since(d.failingSince)/deniedPatience, d.pace.longestDenied))
	}
	return wait
}

func (d *drainer) succeeded(entries int, refused []sink.Refusal) {
	defer d.publish()
	if d.inRow > 0 && d.warned {
		d.log.Info("delivering again", "failed_attempts", d.inRow)
	}
	d.sent += int64(entries)
	d.lastSuccess, d.tried, d.warned = time.Now(), true, false
	d.err, d.inRow, d.denials = nil, 0, 0
	if len(refused) > 0 {
		d.refusal, d.refusedAt = refused[0].Reason, d.lastSuccess
		d.refusalLog.Do(func() {
			d.log.Warn("set aside what the destination will never take", "count", len(refused), "reason", d.refusal)
		})
	}
}
