package alerts

// A watcher says what holds now. It never opens or closes an alarm: alarmSet.review does.
type watcher struct {
	name watcherName
	kind Kind
	// find returns a finding for each subject that the latest evidence is about.
	find func(*Monitor, *trackedWindow) []finding
	// hold returns how long a finding must stay away before it has ended; see latch.ease. Nil means no time.
	hold func(*Monitor) (leastHours, mostHours float64)
	// end is called when the watcher's alarm closes, and returns the remark for its message.
	end func(*Monitor, *openAlarm) string
	// accept takes what an alarm tells as normal, and tells whether that can be done now. Nil means never.
	accept func(*Monitor, *openAlarm) bool
}

// watcherName is stored, so its values never change.
type watcherName string

const (
	byFrequency   watcherName = "frequency"
	byShape       watcherName = "shape"
	byLostMode    watcherName = "lost mode"
	byFault       watcherName = "fault"
	byAllFaulty   watcherName = "all faulty"
	byRinging     watcherName = "ringing"
	byChange      watcherName = "change"
	byNumb        watcherName = "numb"
	bySlip        watcherName = "slip"
	bySource      watcherName = "source"
	byAmplitude   watcherName = "amplitude"
	byEvent       watcherName = "event"
	byLimit       watcherName = "limit"
	bySilence     watcherName = "silence"
	bySystemCause watcherName = "system"
)

// finding is an alarm as its watcher sees it now. The lifecycle fills in its kind, id, state and times.
type finding struct {
	Alarm
	// worse tells that there is more to it than the open alarm has told, though it is no more severe.
	// The alarm's revision rises, and it is open again if it was acknowledged.
	worse bool
	// news tells that the open alarm is to take these words. Without worse or news they are not read.
	news bool
	// covered tells that another alarm speaks for it, so that it opens none of its own.
	covered bool
}

// windowWatchers run after each window, in this order. One may ask what an earlier one has found.
var windowWatchers = []watcher{
	{byAmplitude, KindAmplitude, (*Monitor).findAmplitude, (*Monitor).calmHold, (*Monitor).endAmplitude, nil},
	{bySource, KindSensor, (*Monitor).findSources, (*Monitor).sensorHold, says("Its readings can be used."), (*Monitor).acceptSource},
	{byFrequency, KindDrift, (*Monitor).findDrift, nil, says("The modes have since come back."), (*Monitor).acceptFrequencies},
	{byShape, KindDrift, (*Monitor).findShapes, nil, says("The shapes have since come back."), (*Monitor).acceptShapes},
	{byLostMode, KindDrift, (*Monitor).findLostModes, nil, says("That has since ended: no mode is missing."), (*Monitor).acceptLostModes},
	{byFault, KindSensor, (*Monitor).findFaults, (*Monitor).sensorHold, says(mendedRemark), nil},
	{byAllFaulty, KindSensor, (*Monitor).findAllFaulty, nil, says("Usable data has since come back."), nil},
	{byRinging, KindSensor, (*Monitor).findRinging, (*Monitor).quietHold, says(mendedRemark), (*Monitor).acceptSensor},
	{byChange, KindSensor, (*Monitor).findChangedChannels, nil, says("It has since gone back to how it was."), (*Monitor).acceptSensor},
	{byNumb, KindSensor, (*Monitor).findNumb, (*Monitor).quietHold, says("It has since felt one."), (*Monitor).acceptSensor},
	{bySlip, KindSensor, (*Monitor).findSlips, (*Monitor).quietHold, says(mendedRemark), nil},
	{byLimit, KindLimit, (*Monitor).findLimits, (*Monitor).calmHold, says("It has since come back within the limit."), (*Monitor).acceptLimit},
	{byEvent, KindEvent, (*Monitor).findEvent, nil, (*Monitor).endEvent, (*Monitor).acceptEvent},
}

// clockWatchers run with each Tick, by the wall clock.
var clockWatchers = []watcher{
	{bySilence, KindSilent, (*Monitor).findSilence, (*Monitor).silenceHold, says("Monitoring has resumed."), nil},
}

// These stand for the Monitor's caller, who tells of events and of system alarms' causes.
var (
	eventWatcher  = watcher{name: byEvent, kind: KindEvent}
	systemWatcher = watcher{name: bySystemCause, kind: KindSystem}
)

func says(remark string) func(*Monitor, *openAlarm) string {
	return func(*Monitor, *openAlarm) string { return remark }
}
