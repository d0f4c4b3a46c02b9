export function memoryStore() {
  const files = new Map();
  return {
    epochs: async () => [...files.keys()].sort((a, b) => a - b),
    read: async (epoch) => files.get(epoch),
    write: async (epoch, bytes) => void files.set(epoch, bytes),
    remove: async (epoch) => void files.delete(epoch),
  };
}

export const stopAt = (last) => [{ onEpoch: ({ epoch, stop }) => epoch === last && stop() }];
