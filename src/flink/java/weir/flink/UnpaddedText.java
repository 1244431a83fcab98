package weir.flink;

import java.io.IOException;
import java.io.Reader;

/** CSV text without the one space that follows each delimiter. Quoted fields stay as they are. */
final class UnpaddedText extends Reader {
    private enum Place { FIELD_START, AFTER_DELIMITER, UNQUOTED, QUOTED, AFTER_QUOTE }

    private final Reader text;
    private final char delimiter;
    /** -1 if there is none. */
    private final int quote;
    private Place place = Place.FIELD_START;

    UnpaddedText(Reader text, char delimiter, int quote) {
        this.text = text;
        this.delimiter = delimiter;
        this.quote = quote;
    }

    @Override
    public int read(char[] buffer, int offset, int length) throws IOException {
        int end = offset;
        while (end == offset && length > 0) {
            int count = text.read(buffer, offset, length);
            if (count < 0) return -1;
            for (int i = offset; i < offset + count; i++) {
                boolean isPadding = place == Place.AFTER_DELIMITER && buffer[i] == ' ';
                place = isPadding ? Place.FIELD_START : after(buffer[i]);
                if (!isPadding) buffer[end++] = buffer[i];
            }
        }
        return end - offset;
    }

    @Override
    public void close() throws IOException {
        text.close();
    }

    private Place after(char next) {
        if (place == Place.QUOTED) return next == quote ? Place.AFTER_QUOTE : Place.QUOTED;
        if (next == delimiter) return Place.AFTER_DELIMITER;
        if (next == '\n' || next == '\r') return Place.FIELD_START;
        return next == quote && place != Place.UNQUOTED ? Place.QUOTED : Place.UNQUOTED;
    }
}
