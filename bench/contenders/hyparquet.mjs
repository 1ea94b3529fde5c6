import { asyncBufferFromFile, parquetMetadataAsync, parquetRead, parquetReadObjects } from "hyparquet";
import { compressors } from "hyparquet-compressors";

/** Takes the columns as they come, and makes no rows. */
export async function parquetScan(input) {
  let rows = 0;
  const onChunk = ({ columnName, columnData }) => {
    if (columnName === "id") rows += columnData.length;
  };
  await parquetRead({ file: await asyncBufferFromFile(input), compressors, onChunk });
  return rows;
}

/** Takes a row group at a time, which is faster than the whole file at once. */
export async function parquetRows(input) {
  const file = await asyncBufferFromFile(input);
  const metadata = await parquetMetadataAsync(file);
  let [rows, rowStart] = [0, 0];
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    for (const row of await parquetReadObjects({ file, metadata, compressors, rowStart, rowEnd }))
      if (row.Country) rows++;
    rowStart = rowEnd;
  }
  return rows;
}
