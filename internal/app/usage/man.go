package usage

import (
	"fmt"
	"strings"
	"time"

	"github.com/alecthomas/kong"
)

const manEnd = `.SH ENVIRONMENT
Every setting has a variable, which wins over the file: USHER_PUBLIC_URL for public_url, for example.
USHER_CONFIG names the settings file.
.SH FILES
.TP
.I /etc/usher/usher.toml
The settings of the Debian package, used unless the working folder has a usher.toml.
Run usher with sudo to use them.
It then works as the user usher, except on the files that you import or write.
.TP
.I /var/lib/usher
The database and the secret key.
Back up both.
They are kept when the package is removed or purged.
.SH EXIT STATUS
0 on success, 1 if the command failed, and 2 if it was mistyped.
.SH SEE ALSO
The manual begins at
.IR /usr/share/doc/usher/README.md .
`

// ManPage returns usher(1) in roff.
func ManPage(root *kong.Node, version string, date time.Time) string {
	var b strings.Builder
	fmt.Fprintf(&b, ".TH USHER 1 %s \"usher %s\"\n.nh\n.ad l\n.SH NAME\nusher \\- %s\n", date.UTC().Format(time.DateOnly), escape(version), escape(root.Help))
	b.WriteString(".SH SYNOPSIS\n.B usher\n.I command\n.RI [ flags ]\n.SH DESCRIPTION\nThese flags go with every command.\n")
	writeDetails(&b, root)
	b.WriteString(".SH COMMANDS\n")
	for _, command := range root.Leaves(true) {
		fmt.Fprintf(&b, ".SS usher %s\n%s\n", escape(command.Summary()), escape(command.Help))
		writeDetails(&b, command)
	}
	return b.String() + manEnd
}

func writeDetails(b *strings.Builder, command *kong.Node) {
	for _, argument := range command.Positional {
		fmt.Fprintf(b, ".TP\n\\fI%s\\fR\n%s\n", escape(argument.Name), escape(argument.Help))
	}
	for _, flag := range command.Flags {
		if flag.Hidden {
			continue
		}
		help := flag.Help
		if flag.Default != "" {
			help += " Default: " + flag.Default
		}
		fmt.Fprintf(b, ".TP\n\\fB%s\\fR\n%s\n", escape(flag.String()), escape(help))
	}
	for paragraph := range strings.SplitSeq(command.Detail, "\n\n") {
		if strings.HasPrefix(paragraph, "\t") { // command lines
			for line := range strings.Lines(paragraph) {
				fmt.Fprintf(b, ".IP\n%s\n", escape(strings.TrimSpace(line)))
			}
		} else if paragraph != "" {
			fmt.Fprintf(b, ".PP\n%s\n", escape(paragraph))
		}
	}
}

// escape keeps text from being read as roff, and its hyphens and quotes fit for pasting.
func escape(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "\n", " ").Replace(text)
	if strings.HasPrefix(text, ".") {
		return `\&` + text
	}
	return text
}
