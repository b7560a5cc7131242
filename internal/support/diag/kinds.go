package diag

// The kinds of error and warning. The names are public: they stand in
// pulseq.Error.Kind and in the JSON of a check.
const (
	Input        = "input"         // the file cannot be read, or is no Pulseq file
	Syntax       = "syntax"        // a row or a value is malformed
	Version      = "version"       // the version is missing or unknown
	Definition   = "definition"    // a definition is missing or unusable
	Duplicate    = "duplicate-id"  // two rows share an id
	MissingEvent = "missing-event" // a block refers to no row
	Shape        = "shape"         // a shape is missing, malformed or does not fit its event
	Extension    = "extension"     // a list of extensions is malformed
	Overrun      = "overrun"       // an event outlasts its block
	Limit        = "limit"         // the file is past one of pqrun's limits
	SoftDelay    = "soft-delay"    // a soft delay cannot take its value
	Option       = "option"        // an option does not fit the sequence
	Unwritable   = "unwritable"    // the target format cannot hold something
	Profile      = "profile"       // the system profile is malformed
	FullScale    = "full-scale"    // a value does not fit its output

	StrayText        = "stray-text"
	UnknownSection   = "unknown-section"
	UnknownExtension = "unknown-extension"
	RowLayout        = "row-layout"
	Signature        = "signature"
	NoField          = "no-field"
	SlightOverrun    = "slight-overrun"
	RoundedDuration  = "rounded-duration"
	ShapeRange       = "shape-range"
	ZeroDwell        = "zero-dwell"
	GradientRaster   = "gradient-raster"
	RFRaster         = "rf-raster"
	ADCRaster        = "adc-raster"
	TriggerRaster    = "trigger-raster"
	BlockRaster      = "block-raster"
	ZeroDuration     = "zero-duration"
	DelayEvents      = "soft-delay-events"
	TotalDuration    = "total-duration"
	UnstatedUse      = "unstated-use"
	WindowStep       = "window-step"
	ChangedVerdict   = "changed-verdict"
	OutputName       = "output-name"
	OutputOwner      = "output-owner"
	OutputLoss       = "output-loss"
	ConversionLoss   = "conversion-loss"
	LostUse          = "lost-use"

	GradientStep   = "gradient-step"
	WaitTrigger    = "wait-trigger"
	DelayConflict  = "soft-delay-conflict"
	DelayName      = "soft-delay-name"
	GradientLimit  = "gradient-limit"
	SlewLimit      = "slew-limit"
	B1Limit        = "b1-limit"
	B1RMS10s       = "b1-rms-10s"
	B1RMS6m        = "b1-rms-6min"
	RFDeadTime     = "rf-dead-time"
	RFRingdown     = "rf-ringdown"
	ADCDeadTime    = "adc-dead-time"
	ADCSamples     = "adc-samples-max"
	ADCDivisor     = "adc-samples-divisor"
	FrequencyLimit = "frequency-limit"
	Stimulation    = "stimulation"
	Acoustic       = "acoustic"
)
