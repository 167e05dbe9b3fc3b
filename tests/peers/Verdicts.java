import java.io.File;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.Schema;
import org.apache.xerces.dom.DOMInputImpl;
import org.apache.xerces.jaxp.validation.XMLSchemaFactory;
import org.w3c.dom.ls.LSInput;

/** Prints Xerces-J's verdict for each line of a file: a schema alone, or a tab and a document of the last schema. */
public class Verdicts {
    /** Keeps a document from leading anywhere. */
    static LSInput nothing(String type, String namespace, String publicId, String systemId, String base) {
        LSInput input = new DOMInputImpl();
        input.setCharacterStream(new StringReader(""));
        return input;
    }

    /** Xerces writes counted groups out, which can take for ever. */
    @SuppressWarnings({"deprecation", "removal"})
    static Schema load(String path) throws Throwable {
        XMLSchemaFactory factory = new XMLSchemaFactory();
        factory.setFeature("http://apache.org/xml/features/validation/schema-full-checking", true);
        FutureTask<Schema> task = new FutureTask<>(() -> factory.newSchema(new File(path)));
        Thread thread = new Thread(task);
        thread.start();
        try {
            return task.get(1, TimeUnit.SECONDS);
        } catch (ExecutionException error) {
            throw error.getCause();
        } finally {
            thread.stop();
        }
    }

    public static void main(String[] args) throws Throwable {
        Schema schema = null;
        for (String line : Files.readAllLines(Path.of(args[0]))) {
            try {
                if (!line.startsWith("\t")) {
                    schema = null;
                    schema = load(line);
                } else if (schema == null) {
                    System.out.println("none\t");
                    continue;
                } else {
                    var validator = schema.newValidator();
                    validator.setResourceResolver(Verdicts::nothing);
                    validator.validate(new StreamSource(new File(line.substring(1))));
                }
                System.out.println("valid\t");
            } catch (org.xml.sax.SAXException | java.io.IOException error) {
                System.out.println("invalid\t" + String.valueOf(error.getMessage()).replaceAll("[^ -~]", "?"));
            } catch (TimeoutException | RuntimeException | StackOverflowError | OutOfMemoryError error) {
                System.out.println("none\t");
            }
        }
    }
}
