package cli

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// complete asks as a shell does, for the last word of a line.
func complete(t *testing.T, line string) (offered []string, directive string) {
	t.Helper()
	status, stdout, stderr := run("", append([]string{cobra.ShellCompNoDescRequestCmd}, strings.Split(line, " ")...)...)
	require.Zero(t, status, stderr)
	words := strings.Fields(stdout)
	return words[:len(words)-1], words[len(words)-1]
}

func TestCompletionOffersFilesOnlyWhereOneIsRead(t *testing.T) {
	for want, lines := range map[cobra.ShellCompDirective][]string{
		cobra.ShellCompDirectiveDefault: {
			"apply ", "validate a.yaml ", "test ", "discover ", "replay --role ", "import users ", "relationships feed ",
			"check --model ", "serve --config ", "serve --http-tls-cert-file ", "audit list --token-file ", "assign r --users-file ",
		},
		cobra.ShellCompDirectiveNoFileComp: {"apply a.yaml ", "check ", "password ", "audit show ", "apply --url ", "serve --listen-http "},
	} {
		for _, line := range lines {
			_, directive := complete(t, line)
			assert.Equal(t, fmt.Sprintf(":%d", want), directive, line)
		}
	}
}

func TestCompletionContinuesAList(t *testing.T) {
	offered, _ := complete(t, "replay --fail-on loss,")
	assert.Equal(t, []string{"loss,gain", "loss,incomplete"}, offered)
}

// This keeps flagChoices in step with the flags, whose help lists their values.
func TestCompletionOffersTheValuesThatHelpLists(t *testing.T) {
	flagWithList := regexp.MustCompile(`(?m)^ +(--[a-z-]+) strings? +(?:only |[^:\n]+: )?(\w+(?:(?:, |, or | or )\w+)+)(?:$|: | \(default|, which)`)
	separator := regexp.MustCompile(`, or | or |, `)
	seen := map[string]bool{}
	var visit func(path string)
	visit = func(path string) {
		_, help, _ := run("", strings.Fields(path+"--help")...)
		for _, match := range flagWithList.FindAllStringSubmatch(help, -1) {
			offered, _ := complete(t, path+match[1]+" ")
			assert.Equal(t, separator.Split(match[2], -1), offered, path+match[1])
			seen[match[1]], seen[path+match[1]] = true, true
		}
		_, commands, _ := strings.Cut(help, "Available Commands:\n")
		commands, _, _ = strings.Cut(commands, "\n\n")
		for line := range strings.Lines(commands) {
			visit(path + strings.Fields(line)[0] + " ")
		}
	}
	visit("")
	for flag := range flagChoices {
		assert.True(t, seen[flag], "no help lists the values of %s", flag)
	}
}

func TestCompletionRefusesAnUnknownShell(t *testing.T) {
	for _, line := range []string{"completion", "completion tcsh"} {
		status, stdout, stderr := run("", strings.Fields(line)...)
		assert.Equal(t, exitUsage, status)
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, "one of bash, zsh, fish")
	}
}
