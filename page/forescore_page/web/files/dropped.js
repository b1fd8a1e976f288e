// The files in a drop or a chooser, each with its path from the folder that was given.

const REPOSITORY = ".git"; // a hub's clone has thousands of files there

export function chosenFiles(input) {
  const files = [...input.files].map((file) => ({ file, path: file.webkitRelativePath || file.name }));
  return files.filter(({ path }) => !path.split("/").includes(REPOSITORY));
}

export async function droppedFiles(transfer) {
  // The items are gone once the event is over, so all are taken before anything is awaited.
  const items = [...transfer.items].filter(({ kind }) => kind === "file");
  const found = items.map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? filesIn(entry) : { file, path: file.name };
  });
  return (await Promise.all(found)).flat();
}

async function filesIn(entry) {
  if (entry.name === REPOSITORY) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [{ file, path: entry.fullPath.slice(1) }];
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    files.push(...(await Promise.all(batch.map(filesIn))).flat());
  }
}
