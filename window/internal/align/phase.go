package align

// phase is how far the stream has got since it last began afresh. Another recording,
// a long outage or a step of most clocks takes it back to warmingUp.
type phase int

const (
	// unheard lasts until the first block, whose time becomes the stream's.
	unheard phase = iota
	// warmingUp collects blocks, so that each channel's clock can be fitted before a sample is placed.
	warmingUp
	// running makes a step whenever every channel has reached its end, or is no longer waited for.
	running
	// drained follows the last, short step of a recording. New samples that follow on set the stream running again.
	drained
)

func (t *Timeline) hasGrid() bool { return t.Phase >= running }

// Drained tells that steps have been made of all that has come.
func (a *Aligner) Drained() bool { return a.Phase == drained }

// request is the caller's word that the stream has stopped. It holds until no more steps can be made.
type request int

const (
	goOn request = iota
	// closeRecording asks for the last step, once nothing more is waited for. New samples withdraw it.
	closeRecording
	// flush asks for it without waiting.
	flush
)

// Close asks for the rest of what has come, as the end of a recording. If more
// follows on from it after all, the steps simply go on.
func (a *Aligner) Close() { a.request = max(a.request, closeRecording) }

// Flush is Close for a caller that knows that no more will come, so that nothing is waited for.
func (a *Aligner) Flush() {
	if a.Phase != unheard {
		a.request = flush
	}
}

// ending tells that the samples in the queues are the last of their recording.
func (a *Aligner) ending() bool { return a.Leaving || a.request != goOn }
