package pulseq

// A File is what Pulseq stores, in the terms of version 1.5.
type File struct {
	Version     Version
	Definitions []Definition // the writer sets those of the rasters, TotalDuration and RequiredExtensions
	Rasters     Rasters
	Signature   Signature

	Blocks []BlockRow

	RF         map[ID]RF
	Gradients  map[ID]Gradient // these two share one range of ids
	Trapezoids map[ID]Trapezoid
	ADC        map[ID]ADC
	Shapes     map[ID][]float64 // expanded

	Links      map[ID]Link
	Types      map[int32]string // the name of the extension that each Link.Type stands for, such as "LABELSET"
	Triggers   map[ID]Trigger
	LabelSets  map[ID]Label
	LabelIncs  map[ID]Label
	SoftDelays map[ID]SoftDelay
	Rotations  map[ID]Rotation
	Shims      map[ID]Shim
	Unknown    []UnknownExtension
}
