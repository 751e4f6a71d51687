package chart

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

var absolutePath = regexp.MustCompile(`(^|[\s"'])(/[a-z][\w./-]*)`)

// command is a container's process, with the rendered arguments, variables and files and no others.
// Its mounts are in a temporary folder, and a path outside them fails the test. readdress gets all the text.
func (p pod) command(t *testing.T, c container, readdress func(string) string) *exec.Cmd {
	t.Helper()
	root := t.TempDir()
	var mounts []string
	for _, mount := range c.VolumeMounts {
		mounts = append(mounts, mount.MountPath+"/")
		require.NoError(t, os.MkdirAll(root+mount.MountPath, 0o755))
	}
	rewrite := func(text string) string {
		for _, match := range absolutePath.FindAllStringSubmatch(text, -1) {
			mounted := slices.ContainsFunc(mounts, func(mount string) bool { return strings.HasPrefix(match[2]+"/", mount) })
			require.True(t, mounted, "%s of %s uses %s, which is in none of its volumes", c.Name, p.name, match[2])
		}
		return absolutePath.ReplaceAllString(readdress(text), "${1}"+root+"${2}")
	}
	for name, content := range p.files(t, c) {
		if path.Ext(name) == ".yaml" {
			content = rewrite(content)
		}
		require.NoError(t, os.WriteFile(filepath.Join(root, name), []byte(content), 0o600))
	}

	require.NotEmpty(t, c.Command, "the tests do not know the entry point of %s", c.Image)
	cmd := exec.Command(programInImage(t, c.Image, c.Command[0]))
	for _, argument := range slices.Concat(c.Command[1:], c.Args) {
		cmd.Args = append(cmd.Args, rewrite(argument))
	}
	cmd.Dir, cmd.Env = root, []string{}
	for name, value := range p.environment(t, c) {
		cmd.Env = append(cmd.Env, name+"="+rewrite(value))
	}
	return cmd
}

// repository is the last part of an image's name, without the tag.
func repository(image string) string {
	name, _, _ := strings.Cut(path.Base(image), ":")
	return name
}

// programInImage finds this machine's copy of a program that the image has.
func programInImage(t *testing.T, image, program string) string {
	t.Helper()
	var found string
	var err error
	switch repository(image) + " " + program {
	case "portcullis /usr/local/bin/portcullis", "portcullis /usr/local/bin/portcullis-authz":
		found = product(t, path.Base(program))
	case "envoy envoy":
		found, err = launch.FindEnvoy()
	case "envoy bash":
		found = program
	case "redis redis-server":
		found, err = launch.Tool(t.Context(), "redis")
	case "postgres pg_isready":
		found, err = launch.Tool(t.Context(), "postgres")
		if found = filepath.Join(filepath.Dir(found), program); !exists(found) {
			found = program
		}
	default:
		t.Fatalf("the tests know of no %s in %s", program, image)
	}
	require.NoError(t, err)
	return found
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
