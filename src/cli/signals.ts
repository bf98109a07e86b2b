/** Keeps a service running until SIGTERM or Ctrl-C, then closes it and exits. A second signal exits at once. */
export function closeOnSignal(close: () => Promise<void>): void {
  let stopping = false;
  const stop = async (): Promise<void> => {
    if (!stopping) {
      stopping = true;
      await close();
    }
    process.exit(0);
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}
