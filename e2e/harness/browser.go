package harness

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// Device is a kind of visitor. Copy one of Phone, SmallPhone and Desktop, and change it.
type Device struct {
	Width, Height int64
	// Scale is the screenshot's pixels to a CSS pixel.
	Scale     float64
	UserAgent string
	// Language is the Accept-Language, and Zone a name such as "Asia/Tokyo".
	Language, Zone string
	Dark           bool
	NoScript       bool
}

// Phone is an Android phone.
func Phone() Device {
	return Device{
		Width: 390, Height: 844, Scale: 1, Language: "en", Zone: "UTC",
		UserAgent: "Mozilla/5.0 (Linux; Android 15; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36",
	}
}

// SmallPhone is an iPhone of the least width that pages must fit.
func SmallPhone() Device {
	return Device{
		Width: 320, Height: 568, Scale: 1, Language: "en", Zone: "UTC",
		UserAgent: "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1",
	}
}

// Desktop is a Linux computer.
func Desktop() Device {
	return Device{
		Width: 1280, Height: 800, Scale: 1, Language: "en", Zone: "UTC",
		UserAgent: "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
	}
}

// Browser is a headless Chromium that resolves no name but localhost.
type Browser struct {
	ctx context.Context
}

// StartBrowser runs Chromium until the test ends.
func StartBrowser(tb testing.TB) *Browser {
	tb.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(Program(tb, "chromium", "the chromium package")),
		chromedp.WSURLReadTimeout(Timeout), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-proxy-server", true),
	)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stop := chromedp.NewContext(ctx)
	tb.Cleanup(func() {
		// An orderly exit lets the profile folder be removed.
		closing, cancel := context.WithTimeout(ctx, 10*time.Second)
		defer cancel()
		_ = chromedp.Cancel(closing)
		stop()
		stopAllocator()
	})
	Must(tb, chromedp.Do(ctx))
	return &Browser{ctx}
}

// Tab opens a window with cookies and a cache of its own, until the test ends.
// The test fails if a page in it throws, or breaks its content security policy.
func (b *Browser) Tab(tb testing.TB, device Device) *Tab {
	tb.Helper()
	ctx, closeTab := chromedp.NewContext(b.ctx, chromedp.WithNewBrowserContext(), chromedp.WithNewWindow(true))
	tb.Cleanup(closeTab)
	t := &Tab{Context: ctx, tb: tb}
	Must(tb, chromedp.Listen(ctx, t.record))
	tb.Cleanup(t.reportFaults)
	t.Emulate(device)
	return t
}

// Emulate changes the device. Size and colour scheme change at once, and the
// rest with the next page.
func (t *Tab) Emulate(d Device) {
	t.tb.Helper()
	t.device = d
	scheme := map[bool]string{false: "light", true: "dark"}[d.Dark]
	t.Do(
		chromedp.EmulateViewport(d.Width, d.Height, chromedp.EmulateScale(d.Scale)),
		command(emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{UserAgent: d.UserAgent, AcceptLanguage: d.Language}),
		command(emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: d.Zone}),
		command(emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: d.NoScript}),
		command(emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}),
		command(emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
		}),
	)
}
