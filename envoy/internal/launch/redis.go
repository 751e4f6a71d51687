package launch

import (
	"context"
	"net"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// Redis is one running redis-server.
type Redis struct {
	*process.Process
	Address string
}

// StartRedis runs a server in dir and returns once it serves. An empty address stands for a free
// one. It loads dir/dump.rdb if that is there, and writes it only on SAVE. Its logs go to dir.
func StartRedis(ctx context.Context, dir, address string) (*Redis, error) {
	return startRedis(ctx, dir, address)
}

func startRedis(ctx context.Context, dir, address string, options ...string) (*Redis, error) {
	binary, err := Tool(ctx, "redis")
	if err != nil {
		return nil, err
	}
	if address, err = orFree(address); err != nil {
		return nil, err
	}
	options = slices.Concat(options, []string{"--bind", "127.0.0.1", "--port", portOf(address), "--save", ""})
	cmd := exec.Command(binary, options...) //nolint:gosec // .ci/tool chose the program.
	cmd.Dir = dir
	child, err := process.Start("Redis", cmd, filepath.Join(dir, "redis"))
	if err != nil {
		return nil, err
	}
	server := &Redis{Process: child, Address: address}
	err = awaitOrStop(ctx, child, func(ctx context.Context) error {
		// go-redis would log each refused connection.
		connection, err := net.Dial("tcp", address)
		if err != nil {
			return err
		}
		connection.Close()
		_, err = server.Do(ctx, "ping")
		return err
	})
	if err != nil {
		return nil, err
	}
	return server, nil
}

// URL is what REDIS_URL and the sidecar's redis.url take.
func (r *Redis) URL() string { return "redis://" + r.Address }

// Do runs one command on a connection of its own. Maps come as flat lists.
func (r *Redis) Do(ctx context.Context, command ...any) (any, error) {
	client := redis.NewClient(&redis.Options{Addr: r.Address, Protocol: 2, ReadTimeout: Patience})
	defer client.Close()
	return client.Do(ctx, command...).Result()
}
