package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/cli/browser"
	"github.com/pqrun/pqrun/internal/support/unit"
	"github.com/pqrun/pqrun/internal/view"
	"github.com/pqrun/pqrun/interp"
	"github.com/urfave/cli/v2"
)

const viewerGroup = "Viewer:"

// settingNames are the flags that the viewer's page can change.
var settingNames = []string{"set", "repeats", "fov-scale", "fov-shift", "fov-rotate", "infer-use"}

func viewCommand() *cli.Command {
	own := []cli.Flag{
		textFlag(viewerGroup, "port", "listen on `PORT` of 127.0.0.1 (default: a free one)"),
		switchFlag(viewerGroup, "no-browser", "only print the address"),
		inferUseFlag(),
	}
	return &cli.Command{
		Name:      "view",
		Usage:     "look at a sequence in the browser",
		ArgsUsage: "FILE",
		Description: `The page follows the file when that changes. Ctrl-C ends the viewer.

Example:
  pqrun view seq.seq --system scanner.toml`,
		Flags:  without(playFlags(own...), "from", "to", "blocks", "strict"),
		Action: withCall(serveViewer),
	}
}

func serveViewer(c *call) error {
	var port uint64
	r := &flagReader{flagValues: c.Context}
	readFlag(r, "port", &port, parsePort)
	if r.err != nil {
		return r.err
	}
	config, err := c.viewerConfig()
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
	if err != nil {
		return fmt.Errorf("%w: %s", err, inCallersWords("give another --port, or none"))
	}
	address := netip.MustParseAddrPort(listener.Addr().String())
	handler := view.New(config, int(address.Port()))
	defer handler.Close()

	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	interrupt.bePatient()
	context.AfterFunc(c.ctx(), func() { _ = server.Close() }) // which drops every request
	page := fmt.Sprintf("http://%s/", address)
	fmt.Fprintln(os.Stdout, page)
	if !c.Bool("no-browser") {
		go openBrowser(page)
	}
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func parsePort(text string) (uint64, error) {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number from 0 to 65535", text)
	}
	return port, nil
}

func openBrowser(page string) {
	browser.Stdout = io.Discard
	browser.Stderr = io.Discard
	if err := browser.OpenURL(page); err != nil {
		tell("warning", fmt.Errorf("no browser could be started, so open %s yourself: %w", page, err))
	}
}

func (c *call) viewerConfig() (view.Config, error) {
	c.readsCopy = true
	config := view.Config{
		Name:     filepath.Base(c.file),
		Path:     c.file,
		Open:     func(context.Context) (*interp.Sequence, error) { return c.open() },
		Gamma:    cmp.Or(c.profile.Gamma, unit.Gamma),
		Limits:   c.profile.Limits,
		Settings: url.Values{},
		Options:  c.optionsWith,
	}
	for _, name := range settingNames {
		config.Settings[name] = []string{c.String(name)}
	}
	if !c.IsSet("infer-use") {
		config.Settings.Set("infer-use", "true")
	}
	config.Settings["set"] = append([]string{}, c.StringSlice("set")...)

	// What is no regular file can be read only once. If it is missing, that says so.
	if info, err := os.Stat(c.file); c.file == "-" || err != nil || !info.Mode().IsRegular() {
		seq, err := c.open()
		config.Path = ""
		config.Open = func(context.Context) (*interp.Sequence, error) { return seq, nil }
		return config, err
	}
	return config, nil
}

// optionsWith returns the options of the command line, with the page's settings for their flags.
func (c *call) optionsWith(settings url.Values) (interp.KSpaceOptions, error) {
	opts := interp.KSpaceOptions{GuessUse: settings.Get("infer-use") == "true"}
	opts.InferUse = opts.GuessUse && c.Bool("infer-use")
	opts.KeepGoing = true
	opts.RepeatLabel = c.opts.RepeatLabel
	opts.B0 = c.opts.B0
	opts.Larmor = c.opts.Larmor
	opts.RFScale = c.opts.RFScale
	opts.Shim = c.opts.Shim
	opts.NoCorrection = c.opts.NoCorrection
	opts.AssumeField = true
	r := &flagReader{flagValues: pageFlags(settings)}
	readRun(r, &opts.Options)
	return opts, cmp.Or(r.err, opts.Validate())
}

// pageFlags are settings as flags. One that is empty is not given.
type pageFlags url.Values

func (p pageFlags) IsSet(name string) bool    { return len(p.StringSlice(name)) > 0 }
func (p pageFlags) String(name string) string { return url.Values(p).Get(name) }

func (p pageFlags) StringSlice(name string) []string {
	return slices.DeleteFunc(slices.Clone(p[name]), func(value string) bool { return value == "" })
}
