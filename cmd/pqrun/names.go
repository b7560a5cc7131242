package main

import (
	"fmt"
	"slices"
)

// A fileKind is what the extension of a name makes people and programs expect.
type fileKind struct {
	extensions []string
	formats    []string // those of pqrun that keep the promise
	advice     string
}

var fileKinds = []fileKind{
	{[]string{"npz"}, []string{"npz"}, "'pqrun render --format npz' writes an archive for numpy"},
	{[]string{"npy"}, []string{"npy"}, "'pqrun kspace' writes .npy, and 'pqrun render --format npz' writes samples for numpy"},
	{[]string{"csv"}, []string{"csv"}, "render and kspace write a table with --format csv"},
	{[]string{"txt"}, []string{"csv", "text"}, "render and kspace write text with --format csv"},
	{[]string{"raw"}, []string{"raw"}, "'pqrun render --format raw' writes samples for a card"},
	{[]string{"seq"}, []string{"text"}, "'pqrun convert' writes Pulseq text"},
	{[]string{"bseq"}, []string{"binary"}, "'pqrun convert --format binary' writes binary Pulseq"},
	{[]string{"png"}, []string{"png"}, "'pqrun plot --format png' draws a picture"},
	{[]string{"svg"}, []string{"svg"}, "'pqrun plot --format svg' draws a picture"},
	{[]string{"pdf"}, []string{"pdf"}, "'pqrun plot --format pdf' draws a picture"},
	{[]string{"jpg", "jpeg", "gif", "tif", "tiff", "eps", "html"}, nil, "'pqrun plot' draws png, svg or pdf"},
	{[]string{"mat", "h5", "hdf5", "hdf", "nc", "pkl", "mrd", "nii"}, nil,
		"pqrun does not write that format; for analysis, render has --format npz and csv, and kspace npy and csv"},
	{[]string{"xls", "xlsx", "tsv"}, nil, "render and kspace write a table with --format csv"},
	{[]string{"json"}, nil, "info and check print JSON with --json"},
	{[]string{"toml"}, nil, "a profile is read with --system, and not written"},
	{[]string{"wav"}, nil, "'pqrun render --format raw' writes samples at one rate, without a header"},
	{[]string{"zip", "xz", "bz2", "lz4", "7z", "tar"}, nil, "a name that ends in .zst or .gz is compressed"},
}

var formatTitles = map[string]string{
	"stream": "a waveform stream",
	"raw":    "raw samples",
	"npz":    "a NumPy archive (npz)",
	"npy":    "a NumPy array (npy)",
	"csv":    "a CSV table",
	"text":   "Pulseq text",
	"binary": "binary Pulseq",
	"png":    "a PNG picture",
	"svg":    "an SVG picture",
	"pdf":    "a PDF picture",
}

// falseName says what is wrong if an extension belongs to another format than the one written. Otherwise it returns "".
func falseName(extension, format string) string {
	for _, kind := range fileKinds {
		if slices.Contains(kind.extensions, extension) && !slices.Contains(kind.formats, format) {
			return fmt.Sprintf("the name ends in .%s, but what is written is %s: %s", extension, formatTitles[format], kind.advice)
		}
	}
	return ""
}
