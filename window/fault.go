package window

// The faults that a channel can have. Each completes "the channel is ...".
const (
	// FaultMissing is a channel that lacks most of the samples that others have.
	FaultMissing Fault = "mostly missing"
	// FaultFlat is a channel that is stuck at one value.
	FaultFlat Fault = "flat"
	// FaultClipped is a channel that often sits at the end of its range.
	FaultClipped Fault = "clipped"
	// FaultNoisy is a channel that has become far louder than it used to be,
	// while the others have not.
	FaultNoisy Fault = "wildly noisy"
	// FaultRepeating is a channel that sends the same samples again under new times.
	FaultRepeating Fault = "repeating the same samples"
	// FaultRate is a channel whose timestamps imply a rate well over 5% from the nominal one.
	FaultRate Fault = "sampled at a rate that disagrees with its timestamps"
	// FaultClock is a channel whose timestamps are minutes or more from the others'.
	FaultClock Fault = "stamped with a different time than the other channels"
)
