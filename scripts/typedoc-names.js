// A typedoc plugin that names each entry point as it is imported, such as @voiceband/audio/node,
// and each page by its heading.
import { Converter, ReflectionKind } from 'typedoc';

export function load(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    for (const module of project.getReflectionsByKind(ReflectionKind.Module)) {
      module.name = `@voiceband/${module.name.replace('/src', '')}`;
    }
    for (const page of project.getReflectionsByKind(ReflectionKind.Document)) {
      const heading = /^# (.+)/.exec(page.content[0].text)?.[1] ?? page.name;
      page.name = page.parent === project ? heading : 'Manual';
    }
  });
}
